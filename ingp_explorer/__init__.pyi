from . import datasets, plot
from .brownian import brownian_paths
from .errors import InputError, InputWarning
from .gp import (
    RCAGP,
    EuclideanGP,
    EuclideanGPClassifier,
    GraphLaplacianGP,
    IntrinsicGP,
    IntrinsicGPClassifier,
    Matern,
    SparseIntrinsicGP,
    SpatialFolds,
    SurveyGP,
    extend_path,
    sample_path,
)
from .gp.comparison import compare_models
from .gp.grids import predict_grid
from .heat import heat_kernel
from .heat.laplace import laplace_modes
from .io.clouds import read_cloud
from .io.meshes.spaces import read_solid, read_surface
from .io.networks import read_network
from .io.observations.surveys import read_observations, read_survey
from .io.shores.regions import read_region
from .spaces import (
    Euclidean,
    MeshSurface,
    Network,
    Region,
    Solid,
    Sphere,
    Surface,
    SwissRoll,
    Torus,
)
from .spaces.atlas import PointCloud
from .survey.survey_map import SurveyMap
from .survey.workflow import map_survey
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
    "Matern",
    "MeshSurface",
    "Network",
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
    "compare_models",
    "datasets",
    "extend_path",
    "heat_kernel",
    "laplace_modes",
    "map_survey",
    "plot",
    "predict_grid",
    "read_cloud",
    "read_network",
    "read_observations",
    "read_region",
    "read_solid",
    "read_surface",
    "read_survey",
    "sample_path",
]
