from .charts import effects, total
from .predictions import compare, prediction
from .sketches import field, kernel, observations, paths, space

__all__ = [
    "compare",
    "effects",
    "field",
    "kernel",
    "observations",
    "paths",
    "prediction",
    "space",
    "total",
]
