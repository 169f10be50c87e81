"""The one custom component: live maps that share a camera and a pointer."""
