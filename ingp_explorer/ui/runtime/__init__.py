"""Jobs, fairness between visitors, and the server."""
