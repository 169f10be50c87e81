"""A kind of space that supplies only what the docstrings of `base.py` and `kinds.py` ask for."""

import json
import math
from typing import NamedTuple

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.scenes.space_records import record_of, space_of
from ingp_explorer.spaces import kinds
from ingp_explorer.spaces.base import BoundedSpace, Quadrature
from ingp_explorer.spaces.display import DisplayMesh, MeshOptions
from ingp_explorer.spaces.euclidean import Balls
from ingp_explorer.spaces.lattices import fibonacci
from ingp_explorer.spaces.region.display import filling, rings_of
from tests.cases import box_kernel, relative_error


class SquareTerrain(NamedTuple):
    side: float


class ClippedDiscs(Balls):
    def __init__(self, square, centres, radii):
        super().__init__(centres, radii)
        self.square = square

    def volumes(self):
        grid = self.square._grid(40_000)
        return self.count(grid) * self.square.volume / len(grid)


class Square(BoundedSpace):
    dim = _n_coordinates = 2

    def __init__(self, side):
        self._set(side=side, volume=side**2)

    def _nearest(self, points, max_distance):
        states = points.clip(0, self.side)
        return states, np.linalg.norm(points - states, axis=1)

    def _sample(self, n, rng):
        return self.side * rng.random((n, 2))

    def _grid(self, n):
        return self.side * fibonacci(n, 0.5, 0.5)

    def _quadrature(self, coarsest, density, rng):
        n = math.ceil(density * self._patches(coarsest))
        states = self.side * fibonacci(n, *rng.random(2))
        return Quadrature(states, np.full(n, self.volume / n), np.full(n, coarsest))

    def _windows(self, centres, radii):
        return ClippedDiscs(self, centres, radii)

    @property
    def _terrain(self):
        return SquareTerrain(self.side)

    def _arguments(self):
        return (self.side,)


def follow(terrain, steps, redraw, rng, trail):
    side = terrain.side
    for k, step in enumerate(steps):
        ends = trail[k] + step.T
        while (again := (redraw > 0) & ((ends < 0) | (ends > side)).any(axis=1)).any():
            ends[again] = rng.normal(trail[k, again], redraw[again, None])
        trail[k + 1] = side - np.abs(ends % (2 * side) - side)


def display(square, options):
    shape = shapely.box(0, 0, square.side, square.side)
    return DisplayMesh(square, *filling(square, shape, np.asarray), np.asarray, rings_of(shape))


@pytest.fixture
def square(monkeypatch):
    kind = kinds.Kind(
        name="square",
        space=Square,
        terrain=SquareTerrain,
        walker=follow,
        mesh=None,
        display=display,
        record=lambda square: kinds.arguments_record(square, "side"),
        restore=lambda record: Square(record["side"]),
    )
    monkeypatch.setitem(kinds.KINDS, kind.name, kind)
    monkeypatch.setitem(kinds._by_space, Square, kind)
    monkeypatch.setitem(kinds._by_terrain, SquareTerrain, kind)
    return Square(2.0)


@pytest.mark.slow
def test_a_new_kind_gets_the_heat_kernel_and_the_regressor(square):
    X = square.sample(40)
    estimate = ingp.heat_kernel(square)(X, t=0.3)
    assert relative_error(estimate, box_kernel(X, X, 0.3, (2, 2))) < 0.03
    gp = ingp.IntrinsicGP(square).fit(X, np.cos(np.pi * X[:, 0] / 2))
    assert gp.predict([[0.5, 1]])[0] == pytest.approx(math.sqrt(0.5), abs=0.1)


def test_a_new_kind_is_saved_and_drawn(square):
    assert space_of(json.loads(json.dumps(record_of(square)))) == square
    mesh = kinds.kind_of(square).display(square, MeshOptions())
    assert mesh.weights @ mesh.points == pytest.approx([1, 1])
