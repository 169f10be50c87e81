"""Reading rasters, and taking covariates from them. The models and the app both need that."""
