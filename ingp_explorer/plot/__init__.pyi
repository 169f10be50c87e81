from .charts import effects, total
from .predictions import compare, prediction
from .sketches import kernel, observations, paths, space

__all__ = ["compare", "effects", "kernel", "observations", "paths", "prediction", "space", "total"]
