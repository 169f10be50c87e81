"""The charts' derivatives, against differences."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from ingp_explorer.spaces.atlas import gplvm
from ingp_explorer.spaces.atlas.autoencoder import Autoencoder

RNG = np.random.default_rng(0)
FLAT = RNG.uniform(-3, 3, (50, 2))
BOWL = np.column_stack([FLAT, np.sum(FLAT**2, axis=1) / 8])


@pytest.fixture(scope="module", params=["gplvm", "autoencoder"])
def chart(request):
    start = FLAT + np.random.default_rng(1).normal(0, 0.1, FLAT.shape)
    return gplvm.GPLVM(BOWL, start) if request.param == "gplvm" else Autoencoder(BOWL, start, RNG)


def test_the_gplvms_gradient_is_that_of_its_cost():
    guess = np.concatenate([[0.1, 0.7, -2], FLAT.ravel() * 1.1])
    differences = approx_fprime(guess, lambda x: gplvm._cost(x, BOWL, FLAT)[0], 1e-7)
    assert gplvm._cost(guess, BOWL, FLAT)[1] == pytest.approx(differences, abs=1e-3)


def test_the_forward_map_stays_on_the_surface_between_the_points(chart):
    points = chart((chart.latents[1:] + chart.latents[:-1]) / 2)
    assert points[:, 2] == pytest.approx(np.sum(points[:, :2] ** 2, axis=1) / 8, abs=0.06)


def test_the_metric_measures_the_forward_map(chart):
    at, step = chart.latents / 2, np.array([6e-4, -8e-4])
    moved = chart(at + step / 2) - chart(at - step / 2)
    assert step @ chart.jacobians(at) == pytest.approx(moved, abs=1e-7)
    assert step @ chart.metric(at) @ step == pytest.approx(np.sum(moved**2, axis=1), rel=0.01)


def test_the_backward_map_undoes_the_forward_one(chart):
    at = chart.latents / 2
    assert chart.backward(chart(at), at + 0.7) == pytest.approx(at, abs=1e-3)


def test_a_gplvm_doubts_what_is_far_from_its_points():
    near, far = gplvm.GPLVM(BOWL, FLAT).posterior_sd(np.array([[0.0, 0], [40, 0]]))
    assert near < 0.01 and far > 1
