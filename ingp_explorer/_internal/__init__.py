"""What has nothing to do with the field: tasks, caches, checks and compiling."""
