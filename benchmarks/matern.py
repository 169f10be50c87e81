"""Our kernel in scikit-learn, and the Laplacian's modes: python -m benchmarks.matern [TABLE ...]"""

import sys
import time
import warnings

import numpy as np
from shapely import affinity
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, WhiteKernel

import ingp_explorer as ingp
from benchmarks.report import header, row
from tests import manual
from tests.cases import ROOT, rmse
from tests.spectra import SPECTRA


def the_u():
    u = ingp.datasets.load("u-shape")
    at = np.stack(np.meshgrid(np.linspace(-1, 4, 30), np.linspace(-1, 1, 15)), 2).reshape(-1, 2)
    at = at[u.space.contains(at)]
    header("The U's size", "RMSE over 50 replicates, ≤ 0.15", "Worst", "Gradient's error")
    for size in (1, 0.01, 10, 1000):
        space = ingp.Region(affinity.scale(u.space.geometry, size, size, origin=(0, 0)))
        errors, kernel = [], ConstantKernel() * ingp.Matern(space, nu=np.inf) + WhiteKernel()
        for seed in range(50):
            y = u.truth(u.X) + np.random.default_rng(seed).normal(0, 0.1, len(u.X))
            gp = GaussianProcessRegressor(kernel).fit(size * u.X, y)
            errors.append(rmse(gp.predict(size * at), u.truth(at)))
        theta, likelihood = gp.kernel_.theta - 0.3, gp.log_marginal_likelihood
        steps = 1e-5 * np.eye(3)
        slopes = [(likelihood(theta + step) - likelihood(theta - step)) / 2e-5 for step in steps]
        error = np.abs(likelihood(theta, eval_gradient=True)[1] / slopes - 1).max()
        row(f"× {size:g}", f"{np.mean(errors):.3f}", f"{max(errors):.3f}", f"{error:.0e}")


def modes():
    header("Space", "Modes", "Worst error of a rate", "CPU seconds")
    for name, (space, truth) in SPECTRA.items():
        for n in (200, 500) if name == "rectangle" else (200,):
            start, exact = time.process_time(), np.sort(truth)[:n]
            rates = ingp.laplace_modes(space, n)[0]
            error = np.abs(rates[exact > 0] / exact[exact > 0] - 1).max()
            row(name, n, f"{error:.2%}", f"{time.process_time() - start:.1f}")


def optimisation(n_seeds=60):
    """The manual's search from many starts. Regret is how far its best sample is below the top."""
    task = {}
    exec(manual.code_of(ROOT / "docs/tasks/optimise.md").split("maps = []")[0], task)
    lake, inflow = task["lake"], task["truth"]
    candidates = lake.grid(1000)

    def hill(seed):
        """A round hill with an sd of 1 km at a random place, which takes no notice of the shore."""
        summit, in_km = lake.sample(1, 1000 + seed), task["in_km"].transform
        return lambda X: 5 + 30 * np.exp(-np.sum((in_km(X) - in_km(summit)) ** 2, axis=1) / 2)

    header("Truth", "Kernel", "Regret after 8 samples", "After 15", "Map's RMSE")
    for name, truth_of in {"Inflow": lambda seed: inflow, "Round hill": hill}.items():
        for title, gp in task["models"].items():
            scores = []
            for seed in range(n_seeds):
                truth = task["truth"] = truth_of(seed)
                sampled, everywhere = truth(task["search"](gp, seed)), truth(candidates)
                regrets = np.maximum(everywhere.max() - np.maximum.accumulate(sampled), 0)
                scores.append([*regrets[[7, 14]], rmse(gp.predict(candidates), everywhere)])
            means, errors = np.mean(scores, axis=0), np.std(scores, axis=0) / n_seeds**0.5
            row(name, title, *(f"{a:.2f} ± {b:.2f}" for a, b in zip(means, errors, strict=True)))


TABLES = {table.__name__: table for table in (the_u, modes, optimisation)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
