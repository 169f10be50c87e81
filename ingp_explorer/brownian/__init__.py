"""Brownian motion, with generator ½Δ, on every space."""

from .paths import brownian_paths

__all__ = ["brownian_paths"]
