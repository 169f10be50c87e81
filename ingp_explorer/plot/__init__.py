"""Spaces, observations, paths, kernels, predictions and effects as HoloViews objects.

The names in `__all__` are public. HoloViews is imported when one of them is first called.
"""

from typing import TYPE_CHECKING

from ..lazy import on_demand

if TYPE_CHECKING:
    from .charts import effects, total
    from .predictions import compare, prediction
    from .sketches import kernel, observations, paths, space

__all__ = ["compare", "effects", "kernel", "observations", "paths", "prediction", "space", "total"]

__getattr__ = on_demand(
    __name__,
    {
        "charts": "effects total",
        "predictions": "compare prediction",
        "sketches": "kernel observations paths space",
    },
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
