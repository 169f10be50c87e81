"""General machinery that knows no statistics: tasks, caches, checks and compiling."""
