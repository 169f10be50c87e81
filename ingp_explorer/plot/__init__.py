"""Spaces, observations, paths, kernels and predictions as HoloViews objects.

The names in `__all__` are public. HoloViews is imported when one of them is first called.
"""

from .predictions import compare, prediction
from .sketches import kernel, observations, paths, space

__all__ = ["compare", "kernel", "observations", "paths", "prediction", "space"]
