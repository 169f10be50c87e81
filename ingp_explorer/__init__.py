"""Gaussian processes that walk around the shore.

The names in `__all__` are public. Everything else, the submodules included, is internal.
"""

import gc
from typing import TYPE_CHECKING, Any

# Collecting garbage would add a fifth to the time of these imports.
_was_collecting = gc.isenabled()
gc.disable()
try:
    from . import datasets, moved, plot  # noqa: F401
    from .atlas import PointCloud
    from .brownian import brownian_paths
    from .errors import InputError, InputWarning
    from .gp import (
        RCAGP,
        EuclideanGP,
        EuclideanGPClassifier,
        GraphLaplacianGP,
        IntrinsicGP,
        IntrinsicGPClassifier,
        SparseIntrinsicGP,
        SpatialFolds,
        SurveyGP,
        extend_path,
        sample_path,
    )
    from .grids import predict_grid
    from .heat import heat_kernel
    from .io import (
        read_cloud,
        read_observations,
        read_region,
        read_solid,
        read_surface,
        read_survey,
    )
    from .spaces import Euclidean, MeshSurface, Region, Solid, Sphere, Surface, SwissRoll, Torus
finally:
    if _was_collecting:
        gc.enable()

if TYPE_CHECKING:
    from .ui.explorer import Explorer

__all__ = [
    "RCAGP",
    "Euclidean",
    "EuclideanGP",
    "EuclideanGPClassifier",
    "Explorer",
    "GraphLaplacianGP",
    "InputError",
    "InputWarning",
    "IntrinsicGP",
    "IntrinsicGPClassifier",
    "MeshSurface",
    "PointCloud",
    "Region",
    "Solid",
    "SparseIntrinsicGP",
    "SpatialFolds",
    "Sphere",
    "Surface",
    "SurveyGP",
    "SwissRoll",
    "Torus",
    "brownian_paths",
    "datasets",
    "extend_path",
    "heat_kernel",
    "plot",
    "predict_grid",
    "read_cloud",
    "read_observations",
    "read_region",
    "read_solid",
    "read_surface",
    "read_survey",
    "sample_path",
]


def __getattr__(name: str) -> Any:
    # Panel is slow to import, and the library does not need it.
    if name == "Explorer":
        from .ui.explorer import Explorer

        return Explorer
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
