"""The two tables on the line, where the true kernel is known."""

import numpy as np

from .._internal.arrays import Vector
from .._internal.tasks import checkpoint
from ..gp import EuclideanGP, IntrinsicGP, sample_path
from ..heat import heat_kernel
from ..spaces import Euclidean
from .table import IN_GP_PAPER, ResultsTable

_LINE = Euclidean(1)
#: The number of sets in the table of hyperparameters.
_SETS = 30
_QUOTED = {
    300: ("24.6%", "8.4e-03"),
    3000: ("6.4%", "2.8e-03"),
    30_000: ("1.6%", "7.2e-04"),
    300_000: ("1.3%", "4.7e-04"),
}


def median_errors(n_paths: int, seed: int) -> tuple[float, float]:
    """The window estimator's median error over 70 places: relative, and absolute."""
    places = np.linspace(-9, 9, 70)
    counter = heat_kernel(_LINE, "window", n_paths=n_paths, window=0.5, random_state=seed)
    truth = heat_kernel(_LINE)([0], places, t=10)[0]
    errors = np.abs(counter([0], places, t=10)[0] - truth)
    return float(np.median(errors / truth)), float(np.median(errors))


def errors() -> list[ResultsTable]:
    """The table of the window estimator's error against the number of paths."""
    ours = {}
    for n_paths in _QUOTED:
        checkpoint(f"{n_paths:,} paths")
        relative, absolute = np.transpose([median_errors(n_paths, seed) for seed in range(10)])
        ours[f"{n_paths:,}"] = (
            f"{relative.mean():.1%} ± {relative.std(ddof=1):.1%}",
            f"{absolute.mean():.1e}",
        )
    table = ResultsTable(
        "The window estimator on the line",
        ["Median relative error", "Median absolute error"],
        ours,
        "From 0, at t = 10, with w = 0.5, over 70 even places from -9 to 9. Ours is the mean ± sd "
        "of ten seeds, and the paper's is one run.",
        {f"{n_paths:,}": cells for n_paths, cells in _QUOTED.items()},
        f"Table 1 of {IN_GP_PAPER}",
        corner="Paths N",
    )
    return [table]


def hyperparameters() -> list[ResultsTable]:
    """The table that compares a fit by counted paths with a fit by the exact kernel."""
    ours: dict[str, list[str]] = {"Exact kernel": [], "40,000 counted paths": []}
    for noise in (0, 0.1):
        fits = np.array([_fits(seed, noise) for seed in range(_SETS)])
        for cells, estimates in zip(ours.values(), fits.transpose(1, 2, 0), strict=True):
            cells += map(_median_and_deviation, estimates)
    table = ResultsTable(
        "Hyperparameters on the line",
        ["Length-scale", "Signal sd", "Length-scale, noise 0.1", "Signal sd, noise 0.1"],
        ours,
        f"{_SETS} sets of 20 values are drawn with a length-scale and a signal sd of 1. Each cell "
        "has the median ± the median absolute deviation.",
        {
            "Exact kernel": ("1.13 ± 0.16", "0.94 ± 0.36", "", ""),
            "40,000 counted paths": ("1.15 ± 0.20", "0.94 ± 0.38", "", ""),
        },
        f"Table 2 of {IN_GP_PAPER}",
        "The paper has ten sets, and states neither its places nor its noise. Ours are uniform "
        "from -5 to 5, and we count where two walks of time t / 2 meet.",
        corner="Fitted with",
    )
    return [table]


def _fits(seed: int, noise: float) -> list[tuple[float, float]]:
    """ℓ and σ of one set, from the exact kernel and from the counted one."""
    checkpoint(f"set {seed + 1} of {_SETS}")
    rng = np.random.default_rng(seed)
    X = np.sort(rng.uniform(-5, 5, 20))
    y = sample_path(X, kernel="squared_exponential", scale=1, random_state=seed)
    y += noise * rng.standard_normal(20)
    exact = EuclideanGP(_LINE).fit(X, y)
    gp = IntrinsicGP(_LINE, method="window", n_paths=40_000, random_state=seed).fit(X, y)
    return [(exact.length_scale_, exact.signal_), (gp.diffusion_time_**0.5, gp.signal_)]


def _median_and_deviation(values: Vector) -> str:
    middle = np.median(values)
    return f"{middle:.2f} ± {np.median(np.abs(values - middle)):.2f}"
