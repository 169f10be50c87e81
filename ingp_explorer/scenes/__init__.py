"""A space with its data, edits to it, model settings and the file format. No Panel."""
