"""Gaussian processes that walk around the shore.

The names in `__all__` are public. Everything else, the submodules included, is internal.
"""

from typing import TYPE_CHECKING

from .lazy import on_demand

if TYPE_CHECKING:
    from . import datasets, plot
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
    from .survey import SurveyMap, map_survey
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
    "SurveyMap",
    "SwissRoll",
    "Torus",
    "brownian_paths",
    "datasets",
    "extend_path",
    "heat_kernel",
    "map_survey",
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

__getattr__ = on_demand(
    __name__,
    {
        "datasets": "",
        "plot": "",
        "atlas": "PointCloud",
        "brownian": "brownian_paths",
        "errors": "InputError InputWarning",
        "gp": "RCAGP EuclideanGP EuclideanGPClassifier GraphLaplacianGP IntrinsicGP "
        "IntrinsicGPClassifier SparseIntrinsicGP SpatialFolds SurveyGP extend_path sample_path",
        "grids": "predict_grid",
        "heat": "heat_kernel",
        "io": "read_cloud read_observations read_region read_solid read_surface read_survey",
        "spaces": "Euclidean MeshSurface Region Solid Sphere Surface SwissRoll Torus",
        "survey": "SurveyMap map_survey",
        "ui.explorer": "Explorer",
    },
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
