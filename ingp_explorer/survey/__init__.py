"""From a shore and a table to a finished map: the one workflow of Python, `fit` and the app."""
