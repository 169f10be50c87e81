"""One `Viewer` for each page."""
