"""From a latent Gaussian model and its data to a posterior."""
