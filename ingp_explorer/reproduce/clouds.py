"""The tables of models that are given points, and no shore or formula.

The paper's names are GL-GP for `GraphLaplacianGP`, RC-AGP for `RCAGP`, and S-AGP for
`SparseIntrinsicGP` on a cloud.
"""

from collections.abc import Mapping, Sequence
from functools import partial

from .. import datasets
from ..datasets.example import Example
from ..gp import RCAGP, EuclideanGP, GraphLaplacianGP, IntrinsicGP, Regressor, SparseIntrinsicGP
from ..spaces.atlas import PointCloud
from .regression import rows
from .scores import CELLS, on_cloud, on_splits, random_rows
from .table import ATLAS_PAPER, ResultsTable

_PAPER_MODELS = "Euclidean GP", "GL-GP", "RC-AGP, hard subsets", "S-AGP"
_METHOD = f"Ten times, {{}} points are labelled and the rest are the test. {CELLS}"
_DIFFERENCE = "We fit the GL-GP's bandwidth, and use ten subsets where the paper has {}."


def _models(example: Example) -> dict[str, Regressor]:
    cloud = example.space
    assert isinstance(cloud, PointCloud)
    paper_models = EuclideanGP(cloud), GraphLaplacianGP(cloud), RCAGP(cloud, blend=False)
    return dict(zip(_PAPER_MODELS, (*paper_models, SparseIntrinsicGP(cloud)), strict=True)) | {
        "RC-AGP": RCAGP(cloud),
        "in-GP": IntrinsicGP(cloud),
    }


def _scored(
    example: Example, models: Mapping[str, Regressor], noises: Sequence[float]
) -> dict[str, list[str]]:
    assert isinstance(example.space, PointCloud) and example.truth is not None
    points = example.space.members
    score = partial(on_cloud, points=points, truth=example.truth(points), n=len(example.y))
    return rows(models, [partial(score, noise=noise) for noise in noises])


def _quoted(*cases: str) -> dict[str, Sequence[str]]:
    """The paper's cells for each model, from one line of its table for each case."""
    return dict(
        zip(_PAPER_MODELS, zip(*(case.split(", ") for case in cases), strict=True), strict=True)
    )


def _by_decibels(noises: Sequence[float]) -> list[str]:
    return [f"Noise {sd:g} ({ratio} dB)" for sd, ratio in zip(noises, (30, 20, 10), strict=True)]


def u_cloud() -> list[ResultsTable]:
    """The table of the U as a point cloud, at three noise levels."""
    example, noises = datasets.load("u-cloud"), (0.1, 0.316, 1)
    table = ResultsTable(
        "The U as a point cloud",
        _by_decibels(noises),
        _scored(example, _models(example), noises),
        _METHOD.format(30),
        _quoted(
            "1.73 ± 0.25, 1.58 ± 0.20, 0.168 ± 0.05, 0.282 ± 0.02",
            "1.73 ± 0.26, 1.61 ± 0.22, 0.265 ± 0.05, 0.312 ± 0.04",
            "1.83 ± 0.30, 1.78 ± 0.47, 0.682 ± 0.13, 0.630 ± 0.13",
        ),
        f"Table 2 of {ATLAS_PAPER}",
        _DIFFERENCE.format("four"),
    )
    return [table]


def aral_cloud() -> list[ResultsTable]:
    """The table of the Aral Sea as a point cloud, scored against held-out values."""
    example, y = datasets.load("aral-cloud"), datasets.load("aral").y
    assert isinstance(example.space, PointCloud)
    case = partial(on_splits, X=example.space.members, y=y, trained_on=random_rows(len(y), 30, 10))
    table = ResultsTable(
        "The Aral Sea as a point cloud",
        ["Chlorophyll"],
        rows(_models(example), [case]),
        _METHOD.format(30),
        _quoted("2.65 ± 0.42, 2.49 ± 0.32, 2.31 ± 0.23, 2.33 ± 0.16"),
        f"Table 4 of {ATLAS_PAPER}",
        _DIFFERENCE.format("three"),
    )
    return [table]


def torus_cloud() -> list[ResultsTable]:
    """The tables of the torus as a point cloud: by noise level, and by inducing points."""
    example, noises = datasets.load("torus-cloud"), (0.03, 0.095, 0.3)
    unstated = "The paper's function is not ours, so only the order can be compared."
    models = ResultsTable(
        "The torus as a point cloud",
        _by_decibels(noises),
        _scored(example, _models(example), noises),
        _METHOD.format(30),
        _quoted(
            "0.42 ± 0.09, 0.42 ± 0.04, 0.33 ± 0.06, 0.41 ± 0.08",
            "0.43 ± 0.10, 0.42 ± 0.04, 0.34 ± 0.05, 0.44 ± 0.13",
            "0.48 ± 0.09, 0.44 ± 0.04, 0.40 ± 0.05, 0.48 ± 0.12",
        ),
        f"Table 1 of {ATLAS_PAPER}",
        f"{unstated} {_DIFFERENCE.format('eight')}",
    )
    sparse = {
        str(count): SparseIntrinsicGP(example.space, inducing=count) for count in (8, 10, 16, 42)
    }
    sweep = ResultsTable(
        "The S-AGP on the torus, by its number of inducing points",
        ["No noise"],
        _scored(example, sparse, [0]),
        _METHOD.format(30),
        {"8": ["0.48 ± 0.05"], "10": ["0.39 ± 0.03"], "16": ["0.38 ± 0.02"]},
        f"Table 5 of {ATLAS_PAPER}",
        f"{unstated} Its inducing points are random, and ours are spread evenly.",
        corner="Inducing points",
    )
    return [models, sweep]


def image_cloud() -> list[ResultsTable]:
    """The table of the cloud of pictures, which lies in 900 dimensions."""
    example = datasets.load("image-cloud")
    table = ResultsTable(
        "A cloud of pictures",
        ["Noise 0.03"],
        _scored(example, _models(example), [0.03]),
        _METHOD.format(35),
        _quoted("1.09 ± 0.06, 0.98 ± 0.17, 0.62 ± 0.04, 0.81 ± 0.07"),
        f"Table 3 of {ATLAS_PAPER}",
        f"The paper's pictures are photographs, so only the order can be compared. "
        f"{_DIFFERENCE.format('eight')}",
    )
    return [table]
