"""Networks: python -m benchmarks.networks [kernels] [scale] [truths]"""

import sys
import time
import warnings

import numpy as np

import ingp_explorer as ingp
from benchmarks.report import header, peak_memory, row
from ingp_explorer import plot
from ingp_explorer.heat.spectral import kernel_cache
from tests import networks
from tests.cases import relative_error


def kernels():
    header("The largest error, at t = 0.01, 0.1 and 1", "Transfer (≤ 3%)", "Exact (≤ 1%)")
    for name, case in networks.CLOSED_FORMS.items():
        errors = [
            max(_kernel_error(case, method, t) for t in (0.01, 0.1, 1))
            for method in ("transfer", "exact")
        ]
        row(name, *(f"{error:.2%}" for error in errors))


def _kernel_error(case, method, t):
    network, X, truth = case(t)
    return relative_error(ingp.heat_kernel(network, method)(X, t=t), truth)


def costs(lines):
    """CPU seconds to build a network, to find its kernel, and to fit and map a survey."""
    kernel_cache.clear()
    marks = [time.process_time()]
    network = ingp.Network(lines)
    marks.append(time.process_time())
    X = network.sample(300)
    ingp.heat_kernel(network)(X[:100], t=2000.0**2)
    marks.append(time.process_time())
    y = (
        np.sin(X[:, 0] / 3000)
        + np.cos(X[:, 1] / 2000)
        + np.random.default_rng(0).normal(0, 0.1, 300)
    )
    plot.prediction(ingp.SurveyGP(network).fit(X, y))
    return np.diff([*marks, time.process_time()])


def scale():
    header("100,000 segments against 10,000", "Building", "Kernel", "Fit and map", "All", "Target")
    costs(networks.tree(300))  # This compiles.
    for make in (networks.meanders, networks.tree, networks.streets):
        few, many = (np.append(each := costs(make(n)), each.sum()) for n in (10_000, 100_000))
        row(
            make.__name__,
            *(f"{b:.1f} s, {b / a:.1f} ×" for a, b in zip(few, many, strict=True)),
            "≤ 12 ×",
        )
    header("What", "Measured", "Target")
    peak_memory()


def truths(n_seeds=20):
    river = ingp.datasets.load("river")
    grid = river.space.grid(1000)
    header("Truth", "Rows", "RMSE", "Intervals that hold the map", "and the total")
    for name in ("the example's", "rough", "counts"):
        for n in (50, 300):
            scores = [_scores(name, river, grid, n, seed) for seed in range(n_seeds)]
            error, held, total = np.mean(scores, axis=0)
            row(name, n, f"{error:.2f}", f"{held:.1%}", f"{total:.0%}")


def _scores(name, river, grid, n, seed):
    rng, space = np.random.default_rng(seed), river.space
    X = grid[rng.choice(len(grid), n, replace=False)]
    truth = river.truth(grid)
    if name == "rough":  # A sum of smoothed noises, with as much variance in each octave as ν = ½.
        times = 4.0 ** np.arange(5) * 150**2
        k = ingp.heat_kernel(space)
        truth = sum(t**0.5 * _heat(k, grid, t) @ rng.standard_normal(len(grid)) for t in times)
        truth = 3 * truth / truth.std()
    at_X = truth[(X[:, None] == grid).all(axis=2).argmax(axis=1)]
    if name == "counts":
        gp = ingp.SurveyGP(space, likelihood="negative_binomial").fit(X, rng.poisson(at_X))
    else:
        gp = ingp.SurveyGP(space).fit(X, at_X + rng.normal(0, river.noise, n))
    mean, sd = gp.predict(grid, return_std=True)
    total, total_sd = gp.total()
    return (
        np.sqrt(np.mean((mean - truth) ** 2)),
        np.mean(np.abs(mean - truth) < 1.96 * sd),
        abs(total - truth.mean() * space.volume) < 1.96 * total_sd,
    )


def _heat(k, grid, t):
    return kernel_cache.get((_heat, t), lambda: k(grid, t=t))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ingp.InputWarning)
    parts = {"kernels": kernels, "scale": scale, "truths": truths}
    for part in sys.argv[1:] or parts:
        parts[part]()
