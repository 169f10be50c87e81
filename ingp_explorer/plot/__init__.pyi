from .charts import effects, hypsometry, total
from .predictions import compare, prediction
from .residuals import diagnostics
from .sketches import field, kernel, observations, paths, space

__all__ = [
    "compare",
    "diagnostics",
    "effects",
    "field",
    "hypsometry",
    "kernel",
    "observations",
    "paths",
    "prediction",
    "space",
    "total",
]
