"""`laplace_modes` against the spectra that are known in closed form."""

import itertools
import pickle

import numpy as np
import pytest
import shapely
from scipy.special import jnp_zeros

import ingp_explorer as ingp

BOX = shapely.box(0, 0, 2, 1)


def box_rates(*sides, first=0):
    orders = np.array([*itertools.product(range(first, 30), repeat=len(sides))])
    return np.sum((np.pi * orders / sides) ** 2, axis=1)


SPECTRA = {
    "rectangle": (ingp.Region(BOX), 100, box_rates(2, 1)),
    "absorbing": (ingp.Region(BOX, shore="absorbing"), 60, box_rates(2, 1, first=1)),
    "two basins": (
        ingp.Region(shapely.union(BOX, shapely.box(3, 0, 3.7, 0.6))),
        60,
        [*box_rates(2, 1), *box_rates(0.7, 0.6)],
    ),
    "disc": (
        ingp.Region(shapely.Point(0, 0).buffer(1, 64)),
        60,
        [0, *(z**2 for m in range(-20, 21) for z in jnp_zeros(abs(m), 8))],
    ),
    "sphere": (ingp.Sphere(), 64, [n * (n + 1) for n in range(8) for _ in range(2 * n + 1)]),
}


@pytest.mark.parametrize("name", SPECTRA)
def test_every_rate_is_right_and_the_modes_are_orthonormal(name):
    space, n, truth = SPECTRA[name]
    rates, modes = ingp.laplace_modes(space, n)
    assert rates == pytest.approx(np.sort(truth)[:n], rel=0.01)
    values = modes(space.grid(50_000))
    assert np.abs(values.T @ values * space.volume / len(values) - np.eye(n)).max() < 0.02


def test_a_rectangles_first_modes_are_a_constant_and_a_cosine():
    space = ingp.Region(BOX)
    X, modes = space.sample(30), pickle.loads(pickle.dumps(ingp.laplace_modes(space, 2)[1]))
    assert np.allclose(modes(X)[:, 0], 0.5**0.5)
    assert np.allclose(np.abs(modes(X)[:, 1]), np.abs(np.cos(np.pi * X[:, 0] / 2)), atol=1e-3)


@pytest.mark.parametrize(
    ("space", "n", "cause"),
    [
        (ingp.Euclidean(2), 5, "bounded"),
        (ingp.Sphere(), 0, "whole"),
        (ingp.Sphere(), 1001, "limit"),
    ],
)
def test_bad_input_is_refused(space, n, cause):
    with pytest.raises(ingp.InputError, match=cause):
        ingp.laplace_modes(space, n)
