"""Finite elements, for exact heat kernels and for Markov random fields."""
