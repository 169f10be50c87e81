"""Gaussian processes: kernels, the likelihood, the posterior, and the estimators made of them."""

from typing import TYPE_CHECKING

from ..lazy import on_demand

if TYPE_CHECKING:
    from .models.classifier import Classifier, EuclideanGPClassifier, IntrinsicGPClassifier
    from .models.euclidean import EuclideanGP
    from .models.intrinsic import IntrinsicGP, SparseIntrinsicGP
    from .models.laplacian import GraphLaplacianGP
    from .models.rcagp import RCAGP
    from .models.regressor import Regressor
    from .models.survey import SurveyGP
    from .sample_paths import extend_path, sample_path
    from .splitter import SpatialFolds

__all__ = [
    "RCAGP",
    "Classifier",
    "EuclideanGP",
    "EuclideanGPClassifier",
    "GraphLaplacianGP",
    "IntrinsicGP",
    "IntrinsicGPClassifier",
    "Regressor",
    "SparseIntrinsicGP",
    "SpatialFolds",
    "SurveyGP",
    "extend_path",
    "sample_path",
]

__getattr__ = on_demand(
    __name__,
    {
        "splitter": "SpatialFolds",
        "models.classifier": "Classifier EuclideanGPClassifier IntrinsicGPClassifier",
        "models.euclidean": "EuclideanGP",
        "models.intrinsic": "IntrinsicGP SparseIntrinsicGP",
        "models.laplacian": "GraphLaplacianGP",
        "models.rcagp": "RCAGP",
        "models.regressor": "Regressor",
        "models.survey": "SurveyGP",
        "sample_paths": "extend_path sample_path",
    },
)
