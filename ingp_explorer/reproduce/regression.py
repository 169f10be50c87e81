"""The tables of models on spaces whose shape is known."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from .. import datasets
from .._internal.arrays import Points
from .._internal.tasks import checkpoint
from ..datasets.catalogue import CATALOGUE
from ..datasets.lake import lake_classes as surveyed_bloom
from ..datasets.surfaces import bitten_test_points, roll_test_points
from ..datasets.u_shape import u_test_points
from ..errors import InputError
from ..gp import (
    RCAGP,
    EuclideanGP,
    EuclideanGPClassifier,
    IntrinsicGP,
    IntrinsicGPClassifier,
    Regressor,
    SparseIntrinsicGP,
)
from ..heat import heat_kernel
from ..io.observations.surveys import read_observations
from ..io.shores.regions import read_region
from ..spaces import BoundedSpace
from .scores import CELLS, Score, on_splits, on_truth, random_rows
from .table import IN_GP_PAPER, ResultsTable

_MODELS: dict[str, Callable[..., Regressor]] = {
    "in-GP": IntrinsicGP,
    "in-GP, nu = auto": partial(IntrinsicGP, nu="auto"),
    "in-GP, nu = 0.5": partial(IntrinsicGP, nu=0.5),
    "Sparse in-GP": SparseIntrinsicGP,
    "RC-AGP": RCAGP,
    "RC-AGP, hard subsets": partial(RCAGP, blend=False),
    "Euclidean GP": EuclideanGP,
    "Euclidean GP, nu = auto": partial(EuclideanGP, nu="auto"),
    "Euclidean GP, nu = 0.5": partial(EuclideanGP, nu=0.5),
}
_MAIN_MODELS = ("in-GP", "in-GP, nu = auto", "RC-AGP", "Euclidean GP")
_CLASSIFIERS = {"in-GP": IntrinsicGPClassifier, "Euclidean GP": EuclideanGPClassifier}
_NOISES = {"Noise 0.1": 0.1, "Noise 1": 1.0}
_ON_TRUTH = f"Against the truth, over 50 draws of the noise. {CELLS}"


def rows(
    models: Mapping[str, Regressor], cases: Sequence[Callable[[Regressor], Score]]
) -> dict[str, list[str]]:
    """Each model's score in each case."""
    cells = {}
    for name, model in models.items():
        checkpoint(name)
        cells[name] = [str(case(model)) for case in cases]
    return cells


def _models(space: BoundedSpace, names: Sequence[str]) -> dict[str, Regressor]:
    return {name: _MODELS[name](space) for name in names}


def _at_two_noises(
    name: str, test_points: Callable[..., Points], models: Sequence[str] = _MAIN_MODELS
) -> dict[str, list[str]]:
    example = datasets.load(name)
    score = partial(on_truth, example=example, test_points=test_points(example.space))
    return rows(
        _models(example.space, models), [partial(score, noise=sd) for sd in _NOISES.values()]
    )


def u_shape() -> list[ResultsTable]:
    """The tables of the U: the error of its kernel, and of regression on it."""
    example = datasets.load("u-shape")
    ours = _at_two_noises("u-shape", u_test_points, [n for n in _MODELS if "nu = 0.5" not in n])
    score = partial(
        on_truth, example=example, test_points=u_test_points(example.space), replicates=5
    )
    ours |= rows(
        {"in-GP, counted paths": IntrinsicGP(example.space, method="window", n_paths=5000)},
        [partial(score, noise=sd) for sd in _NOISES.values()],
    )
    regression = ResultsTable(
        "Regression on the U",
        list(_NOISES),
        ours,
        f"{_ON_TRUTH} The counted paths are 5,000 from each observation, over 5 draws.",
        {
            "in-GP": ("0.274 ± 0.04", "0.754 ± 0.14"),
            "Euclidean GP": ("1.00 ± 0.01", "1.36 ± 0.17"),
            "Soap film": ("0.271 ± 0.22", "0.747 ± 0.37"),
        },
        f"Table 3 of {IN_GP_PAPER}",
        "The paper's in-GP counts resampled paths, and its authors' code tries no t above 0.4.",
    )
    return [_u_kernel(example.space), regression]


def _u_kernel(u: BoundedSpace) -> ResultsTable:
    points, ours = u.grid(120), {}
    truth = heat_kernel(u, "exact")(points, t=0.4)
    count = partial(heat_kernel, u, "window", n_paths=100_000, window=0.1)
    for name, kernel in {
        "Transfer": heat_kernel(u),
        "Window": count(),
        "Window, resampled at the shore": count(on_crossing="resample"),
    }.items():
        checkpoint(name)
        ours[name] = [
            f"{np.linalg.norm(kernel(points, t=0.4) - truth) / np.linalg.norm(truth):.1%}"
        ]
    ours["The kernel stored with the authors' code (quoted)"] = ["21.6%"]
    return ResultsTable(
        "The kernel of the U at t = 0.4",
        ["Error"],
        ours,
        "In the Frobenius norm, against finite elements, among about 120 points. The window "
        "estimator has 100,000 paths from each, and w = 0.1.",
        corner="Estimator",
    )


def u_classes() -> list[ResultsTable]:
    """The table of classification on the U."""
    example = datasets.load("u-classes")
    assert example.truth is not None
    points = u_test_points(example.space)
    points = points[points[:, 0] > 0.3]
    designs = np.full(len(example.y), True), (example.X[:, 0] < 2) | (example.X[:, 1] < 0)
    truth, ours = example.truth(points), {}
    for name, classifier in _CLASSIFIERS.items():
        fits = (classifier(example.space).fit(example.X[kept], example.y[kept]) for kept in designs)
        ours[name] = [f"{fit.score(points, truth):.1%}" for fit in fits]
    cases = ["20 points", "Without the upper arm's last four"]
    method = "The share of the test points with x > 0.3 that are given their own arm."
    return [ResultsTable("Classification on the U", cases, ours, method)]


def lake_classes() -> list[ResultsTable]:
    """The table of classification where a survey has missed one side of a peninsula."""
    surveys = [surveyed_bloom(seed) for seed in range(10)]
    example = datasets.load("lake-classes")
    assert example.truth is not None
    points, ours = example.space.grid(1500), {}
    for name, classifier in _CLASSIFIERS.items():
        first, *others = (
            classifier(survey.space).fit(survey.X, survey.y).score(points, example.truth(points))
            for survey in (example, *surveys)
        )
        ours[name] = [f"{share:.1%}" for share in (first, np.mean(others), min(others))]
    cases = ["The example", "Mean of 10 surveys", "Worst of them"]
    method = "In neither paper. The share of the lake that is given its true class."
    return [ResultsTable("Classification on the lake", cases, ours, method)]


def swiss_roll() -> list[ResultsTable]:
    """The table of regression on the Swiss roll."""
    table = ResultsTable(
        "Regression on the Swiss roll",
        list(_NOISES),
        _at_two_noises("swiss-roll", roll_test_points),
        _ON_TRUTH,
        {"in-GP": ("0.29", ""), "Euclidean GP": ("0.53", "")},
        f"section 3.2 of {IN_GP_PAPER}",
        "The paper states neither its function nor its noise, so only the order can be compared.",
    )
    return [table]


def bitten_torus() -> list[ResultsTable]:
    """The table of regression on the bitten torus."""
    table = ResultsTable(
        "Regression on the bitten torus",
        list(_NOISES),
        _at_two_noises("bitten-torus", bitten_test_points),
        _ON_TRUTH,
        {"in-GP": ("25.8 ± 11.6", "74.6 ± 32.7"), "Euclidean GP": ("167.3 ± 11.7", "229.2 ± 93.4")},
        f"Table 4 of {IN_GP_PAPER}",
        "The paper's figures, at 30 and 10 dB, are far larger than its function, which runs from "
        "0.57 to 5.5. They are on some other scale, so only the order can be compared.",
    )
    return [table]


def aral() -> list[ResultsTable]:
    """The tables of the Aral Sea: on random splits, and on the paper's ten batches."""
    sea = datasets.load("aral")
    total, score = len(sea.y), partial(on_splits, X=sea.X, y=sea.y)
    splits = ResultsTable(
        "Chlorophyll in the Aral Sea",
        ["From 30 points", "From 436 points"],
        rows(
            _models(sea.space, list(_MODELS)),
            [
                partial(score, trained_on=random_rows(total, *size))
                for size in ((30, 30), (436, 10))
            ],
        )
        | {"Soap film, by mgcv (quoted)": ["2.263", "1.703"]},
        f"Against the other points, over 30 and 10 random splits. {CELLS}",
    )
    batches = np.array_split(np.random.default_rng(0).permutation(total), 10)
    in_batches = ResultsTable(
        "The Aral Sea in ten batches",
        ["Chlorophyll", "Its logarithm"],
        rows(
            _models(sea.space, ["Sparse in-GP", *_MAIN_MODELS]),
            [partial(score, y=y, trained_on=batches) for y in (sea.y, np.log(sea.y))],
        ),
        f"Each tenth of the points in turn predicts the rest. {CELLS}",
        {"Sparse in-GP": ("", "17.9 ± 0.71"), "Soap film": ("", "17.2 ± 1.72")},
        f"section 4 of {IN_GP_PAPER}",
        "The paper counts 20,000 paths from each of its 42 inducing points. Its figures exceed the "
        "range of the logarithms that it models, so only their order can be compared.",
    )
    return [splits, in_batches]


def sissabagama() -> list[ResultsTable]:
    """The table of Sissabagama Lake's depths, which are 0 on the shore."""
    folder = Path(os.environ.get("INGP_DATA_DIR", "."), "sissabagama")
    if not all((folder / name).is_file() for name in ("shore.geojson", "depths.csv")):
        raise InputError(
            "Sissabagama Lake's data belongs to the R package soapcheckr, and is not shipped. Put "
            "shore.geojson and depths.csv (in EPSG:32615) in $INGP_DATA_DIR/sissabagama."
        )
    lake = read_region(folder / "shore.geojson")
    X, y = read_observations(folder / "depths.csv", lake, crs="EPSG:32615")
    models = {
        "in-GP, nu = 1.5, absorbing shore": IntrinsicGP(lake._changed(shore="absorbing"), nu=1.5),
        "in-GP, nu = 1.5, reflecting shore": IntrinsicGP(lake, nu=1.5),
        "Euclidean GP": EuclideanGP(lake),
    }
    fifths = [np.arange(offset, len(y), 5) for offset in range(5)]
    ours = rows(models, [partial(on_splits, X=X, y=y, trained_on=fifths)])
    method = f"Every fifth sounding predicts the rest, for each of the five offsets. {CELLS}"
    return [ResultsTable("Depths of Sissabagama Lake", ["Depth"], ours, method)]


def unpublished(name: str) -> list[ResultsTable]:
    """The table of an example that is in neither paper."""
    example = datasets.load(name)
    noise = example.noise or 0.0
    case = partial(
        on_truth, example=example, test_points=example.space.grid(500), noise=noise, replicates=10
    )
    ours = rows(_models(example.space, _MAIN_MODELS), [case])
    method = f"In neither paper. Against the truth, over 10 draws of the noise. {CELLS}"
    return [ResultsTable(CATALOGUE[name].title, [f"Noise {noise:g}"], ours, method)]
