"""Brownian motion, with generator ½Δ, on every space."""

from . import charted, hopping, layered, planar, spatial, sprint  # noqa: F401  (each registers its walker)
from .paths import brownian_paths

__all__ = ["brownian_paths"]
