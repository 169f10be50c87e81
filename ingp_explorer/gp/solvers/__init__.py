"""The linear algebra that conditions a latent Gaussian model on its data."""
