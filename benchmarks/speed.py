"""How fast paths are walked."""

from functools import partial

import numpy as np

import ingp_explorer as ingp
from benchmarks.report import in_turn, row
from ingp_explorer._internal.tasks import Workers
from tests.cases import reference

PATHS, STEPS = 20_480, 500


def walking(space, start, dt, n_jobs=1):
    settings = {"n_paths": PATHS, "n_steps": STEPS, "keep_every": STEPS, "dt": dt, "n_jobs": n_jobs}
    return partial(ingp.brownian_paths, space, start, **settings)


def draw(n_steps):
    rng, pairs = np.random.default_rng(0), np.empty((PATHS, 2))
    for _ in range(n_steps):
        rng.standard_normal(out=pairs)


def measure():
    u, (saimaa, points, _) = ingp.datasets.load("u-shape").space, reference("saimaa")
    start = points[len(points) // 3]
    drawing, shared, one, two, short, long, torus = in_turn(
        [
            partial(draw, STEPS),
            lambda: [*Workers(2).map(draw, [(STEPS // 2,)] * 2)],
            walking(u, [1, 0.5], 0.005),
            walking(u, [1, 0.5], 0.005, n_jobs=2),
            walking(saimaa, start, 0.005),
            walking(saimaa, start, 1),
            walking(ingp.Torus(), [5, 0, 0], 0.01),
        ]
    )
    row("Steps in the U for each normal pair that numpy draws", f"{drawing / one:.2f}", "≥ 0.8")
    row("The same on Saimaa, with dt = 0.005 km²", f"{drawing / short:.2f}", "≥ 0.4")
    row("The same on Saimaa, with dt = 1 km²", f"{drawing / long:.2f}", "")
    row("The same on the torus, with dt = 0.01", f"{drawing / torus:.2f}", "≥ 0.2")
    row("Two cores against one, in the U", f"{one / two:.2f} ×", "≥ 1.7 ×")
    row("The same for numpy's draws, which share nothing", f"{drawing / shared:.2f} ×", "")
