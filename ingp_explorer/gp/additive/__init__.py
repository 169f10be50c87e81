"""The survey model with all its terms: a lasting field, effects, and a field that changes."""
