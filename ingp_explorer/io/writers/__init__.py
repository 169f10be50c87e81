"""Maps, contours and shores as files."""
