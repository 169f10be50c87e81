"""Absorbing shores, barriers and the date line."""

import numpy as np
import pytest
import shapely
from shapely import box

import ingp_explorer as ingp
from ingp_explorer import InputError, Region, brownian_paths, heat_kernel
from ingp_explorer.reproduce.scores import on_splits
from tests.cases import box_kernel, relative_error, sine_kernel

POOL = Region(box(0, 0, 2, 1), shore="absorbing")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "limit"), [("transfer", 0.03), ("exact", 0.003), ("window", 0.06)]
)
@pytest.mark.parametrize("t", [0.03, 0.3])
def test_an_absorbing_rectangle_has_its_sine_series(method, limit, t):
    X, paths = POOL.grid(60), {"n_paths": 60_000} if method == "window" else {}
    sources = X[25:28] if method == "window" else X
    kernel = heat_kernel(POOL, method, **paths)(sources, X, t=t)
    assert relative_error(kernel, sine_kernel(sources, X, t, (2, 1))) < limit


@pytest.mark.parametrize("dt", [0.001, 0.01])
def test_paths_end_at_an_absorbing_shore_as_often_as_they_should(dt):
    n_steps = round(0.1 / dt)
    paths = brownian_paths(POOL, [1, 0.2], n_paths=20_000, n_steps=n_steps, dt=dt)
    alive, grid = np.isfinite(paths[..., 0]), POOL.grid(5000)
    assert (alive[:, :-1] >= alive[:, 1:]).all() and POOL.contains(paths[alive]).all()
    expected = 2 * sine_kernel(np.array([[1, 0.2]]), grid, 0.1, (2, 1)).mean()
    assert alive[:, -1].mean() == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("kind", [ingp.IntrinsicGP, ingp.SparseIntrinsicGP, ingp.RCAGP])
def test_the_map_is_zero_on_an_absorbing_shore(kind):
    X = POOL.sample(40)
    gp = kind(POOL, nu="auto").fit(X, 5 * np.sin(np.pi * X[:, 0] / 2) * np.sin(np.pi * X[:, 1]))
    mean, sd = gp.predict([[0, 0.5], [1.3, 1], [1, 0.5]], return_std=True)
    assert mean == pytest.approx([0, 0, 5], abs=0.1) and sd[:2].max() < 1e-3


def test_an_absorbing_shore_maps_real_depths_better(shared):
    region = ingp.read_region(shared / "data/sissabagama/shore.geojson", shore="absorbing")
    X, y = ingp.read_observations(shared / "data/sissabagama/depths.csv", region, crs=32615)
    fifths = [np.arange(offset, len(y), 5) for offset in range(5)]
    assert on_splits(ingp.IntrinsicGP(region, nu=1.5), X, y, fifths).rmse < 5.6


@pytest.mark.parametrize("short_by", [-0.5, 0, 0.001])
def test_a_dam_parts_the_water(short_by):
    region = Region(box(0, 0, 2, 1), barriers=[[1, short_by], [1, 1 - short_by]])
    X = Region(box(0, 0, 1, 1)).grid(30)
    assert region.contains([[1, 0.5]]).all()
    assert relative_error(heat_kernel(region)(X, t=0.3), box_kernel(X, X, 0.3, (1, 1))) < 0.01
    assert brownian_paths(region, [0.9, 0.5], n_paths=200, n_steps=200, dt=0.1)[..., 0].max() < 1


@pytest.mark.parametrize("method", ["transfer", "exact"])
def test_a_dam_reflects_even_if_the_shore_absorbs(method):
    region = Region(
        box(0, 0, 2, 1), shore="absorbing", barriers=shapely.LineString([(1, 0), (1, 1)])
    )
    X = Region(box(0, 0, 1, 1)).grid(30)
    truth = sine_kernel(X, X, 0.1, (2, 1)) + sine_kernel(X, [2, 0] + X * [-1, 1], 0.1, (2, 1))
    assert relative_error(heat_kernel(region, method)(X, t=0.1), truth) < 0.03


def test_a_lake_may_cross_the_date_line():
    ring = [(179.9, -17), (-179.9, -17), (-179.9, -16.9), (179.9, -16.9)]
    split = box(179.9, -17, 180, -16.9) | box(-180, -17, -179.9, -16.9)
    for region in (Region(ring, 4326), Region(split, 4326)):
        assert region.volume == pytest.approx(
            Region(box(0, -17, 0.2, -16.9), 4326).volume, rel=1e-5
        )
        assert (
            heat_kernel(region)([[179.99, -16.95]], [[-179.99, -16.95]], t=1e7) > 1 / region.volume
        )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Region(box(0, 0, 1, 1), shore="sticky"), "'reflecting', 'absorbing'"),
        (lambda: Region(box(0, 0, 1, 1), barriers=box(0, 0, 1, 1)), "must be lines"),
        (lambda: Region(box(0, 0, 1, 1), barriers=[[5, 5], [6, 6]]), "does not touch the water"),
        (lambda: heat_kernel(POOL, on_crossing="resample"), "cannot be resampled"),
        (lambda: ingp.IntrinsicGP(POOL, transform="log").fit([[1, 0.5]], [1]), "no logarithm"),
    ],
)
def test_what_makes_no_sense_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
