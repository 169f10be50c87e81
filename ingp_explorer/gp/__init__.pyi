from .kernels.scikit_learn import Matern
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
    "Matern",
    "Regressor",
    "SparseIntrinsicGP",
    "SpatialFolds",
    "SurveyGP",
    "extend_path",
    "sample_path",
]
