"""Gaussian processes: kernels, the likelihood, the posterior, and the estimators made of them."""

from .classifier import Classifier, EuclideanGPClassifier, IntrinsicGPClassifier
from .euclidean import EuclideanGP
from .intrinsic import IntrinsicGP, SparseIntrinsicGP
from .laplacian import GraphLaplacianGP
from .rcagp import RCAGP
from .regressor import Regressor
from .sample_paths import extend_path, sample_path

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
    "extend_path",
    "sample_path",
]
