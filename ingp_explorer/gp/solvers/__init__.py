"""The algebra that conditions a field on data, and the search for its hyperparameters."""
