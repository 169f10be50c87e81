"""The terms whose sum is the latent value f. Each states its prior once, for every solver."""
