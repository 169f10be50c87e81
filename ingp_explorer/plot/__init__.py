"""Spaces, observations, paths, kernels, predictions and effects as HoloViews objects.

The names in `__all__` are public. HoloViews is imported when one of them is first called.
"""

from .charts import effects, total
from .predictions import compare, prediction
from .sketches import kernel, observations, paths, space

__all__ = ["compare", "effects", "kernel", "observations", "paths", "prediction", "space", "total"]
