"""`laplace_modes` against the spectra that are known in closed form."""

import pickle

import numpy as np
import pytest

import ingp_explorer as ingp
from tests.spectra import SPECTRA


@pytest.mark.parametrize("name", SPECTRA)
def test_every_rate_is_right_and_the_modes_are_orthonormal(name):
    (space, truth), n = SPECTRA[name], 70
    rates, modes = ingp.laplace_modes(space, n)
    assert rates == pytest.approx(np.sort(truth)[:n], rel=0.01)
    values = modes(space.grid(50_000))
    assert np.abs(values.T @ values * space.volume / len(values) - np.eye(n)).max() < 0.02


def test_a_rectangles_first_modes_are_a_constant_and_a_cosine():
    space = SPECTRA["rectangle"][0]
    X, modes = space.sample(30), pickle.loads(pickle.dumps(ingp.laplace_modes(space, 2)[1]))
    assert np.allclose(modes(X)[:, 0], 0.5**0.5)
    assert np.allclose(np.abs(modes(X)[:, 1]), np.abs(np.cos(np.pi * X[:, 0] / 2)), atol=1e-3)


@pytest.mark.parametrize(
    ("space", "n", "cause"),
    [
        (ingp.Euclidean(2), 5, "bounded"),
        (ingp.Sphere(), 0, "whole"),
        (ingp.Sphere(), 501, "limit"),
    ],
)
def test_bad_input_is_refused(space, n, cause):
    with pytest.raises(ingp.InputError, match=cause):
        ingp.laplace_modes(space, n)
