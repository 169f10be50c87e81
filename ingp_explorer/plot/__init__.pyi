from .charts import effects, total
from .predictions import compare, prediction
from .residuals import diagnostics
from .sketches import field, kernel, observations, paths, space

__all__ = [
    "compare",
    "diagnostics",
    "effects",
    "field",
    "kernel",
    "observations",
    "paths",
    "prediction",
    "space",
    "total",
]
