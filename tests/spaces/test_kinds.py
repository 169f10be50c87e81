"""What holds for every kind of space. A new kind needs only an example here."""

import json
import pickle

import holoviews as hv
import numpy as np
import pytest
import shapely
from scipy import stats
from scipy.spatial import KDTree

import ingp_explorer as ingp
from ingp_explorer import plot
from ingp_explorer.scenes.space_records import record_of, space_of
from ingp_explorer.spaces import BoundedSpace
from ingp_explorer.spaces.formulas import typed_surface
from ingp_explorer.spaces.formulas.presets import PRESETS
from ingp_explorer.spaces.kinds import KINDS, kind_of
from tests.cases import assert_is_covariance, huddled_points, relative_error
from tests.curved import block_u, skewed_rectangle, voxels


def open_box():
    """Large faces, sharp creases and a rim."""
    vertices, faces = voxels(np.ones((2, 1, 1), dtype=bool))
    with pytest.warns(ingp.InputWarning, match="mended"):
        return ingp.MeshSurface(vertices, faces[vertices[faces, 2].min(axis=1) < 1])


EXAMPLES = {
    "region": lambda: ingp.Region(
        shapely.box(20, 60, 20.2, 60.1), 4326, barriers=[[20.1, 60], [20.1, 60.05]]
    ),
    "sea": lambda: ingp.Region(
        shapely.box(-180, 0, 180, 90) - shapely.box(-20, -10, 20, 50), "EPSG:4326"
    ),
    "surface": skewed_rectangle,
    "swiss roll": ingp.SwissRoll,
    "torus": lambda: ingp.Torus(3, 2, (0.5, 6)),
    "sphere": lambda: ingp.Sphere(2),
    "formulas": lambda: typed_surface(PRESETS["Saddle"]),
    "metric formulas": lambda: typed_surface(PRESETS["Metric: Klein bottle"]),
    "mesh": open_box,
    "metric": lambda: ingp.datasets.load("hyperbolic-disc").space,
    "solid": lambda: block_u()[0],
    "extruded": lambda: ingp.Solid.extrude(block_u()[1], 0.75),
    "network": lambda: ingp.Network(
        [[(20, 60), (20.2, 60), (20.2, 60.1), (20.1, 60.1), (20.1, 60)]], "EPSG:4326"
    ),
    "cloud": lambda: ingp.datasets.load("torus-cloud").space,
}


TWISTED = {
    "Möbius strip": lambda: ingp.datasets.load("moebius-strip").space,
    "Klein bottle": lambda: ingp.Surface.from_metric(
        lambda U: np.tile(np.eye(2), (len(U), 1, 1)), [(0, 2), (0, 1)], ("twisted", True)
    ),
}


@pytest.fixture(params=[*KINDS, *TWISTED], scope="module")
def space(request):
    if request.param in TWISTED:
        return TWISTED[request.param]()
    assert request.param in EXAMPLES, f"The kind {request.param!r} needs an example here."
    example = EXAMPLES[request.param]()
    assert kind_of(example) is KINDS[request.param]
    return example


def crossing_time(space):
    """The diffusion time in which a path goes about as far as the space is wide."""
    return space.volume ** (2 / space.dim)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["reflect", "resample"])
@pytest.mark.parametrize("step", [1e-4, 0.1])
def test_paths_stay_inside(space, rule, step):
    dt = step * crossing_time(space)
    paths = ingp.brownian_paths(
        space, space.sample(1)[0], n_paths=20, n_steps=30, dt=dt, on_crossing=rule
    )
    assert space.contains(paths.reshape(-1, space._n_coordinates)).all()
    assert (paths[:, -1] != paths[:, 0]).any(axis=1).all()


@pytest.mark.slow
def test_long_paths_become_uniform(space):
    walks = {"n_steps": 500, "keep_every": 500, "dt": 0.015 * crossing_time(space)}
    ends = ingp.brownian_paths(space, space.sample(1)[0], n_paths=3000, **walks)[:, -1]
    cells = KDTree(space.sample(20, 1))
    counts = [np.bincount(cells.query(X)[1], minlength=20) for X in (ends, space.sample(6000, 2))]
    assert stats.chi2_contingency(counts).pvalue > 0.001


@pytest.mark.slow
def test_no_heat_is_lost_and_two_short_walks_make_one_long_walk(space):
    k, t = ingp.heat_kernel(space), 0.15 * crossing_time(space)
    X, grid = space.sample(30), space.grid(5000)
    short, cell = k(X, grid, t=t), space.volume / len(grid)
    assert short.sum(axis=1) * cell == pytest.approx(1, abs=0.06)
    assert relative_error(short @ short.T * cell, k(X, t=2 * t)) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_kernel_is_a_covariance_at_short_and_long_times(space, method):
    if method == "exact" and kind_of(space).name in ("solid", "cloud"):
        with pytest.raises(ingp.InputError, match="exact"):
            ingp.heat_kernel(space, method)
        return
    kernel = ingp.heat_kernel(space, method)
    X = huddled_points(space, space._spacing)
    for t in 3.5 * space._spacing**2, 0.15 * crossing_time(space), 1e20 * crossing_time(space):
        assert_is_covariance(kernel, X, t)
    assert kernel(X, t=t) * space.volume == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_counted_paths_give_about_the_map_of_the_default_kernel(space):
    X, grid, t = space.sample(12), space.grid(60), 0.03 * crossing_time(space)
    y = ingp.heat_kernel(space)(X, X[:1], t=t)[:, 0] * space.volume
    default, counted = (
        ingp.IntrinsicGP(space, diffusion_time=t, noise=0.2 * y.std(), **settings).fit(X, y)
        for settings in ({}, {"method": "window", "n_paths": 1000, "dt": t / 30})
    )
    assert relative_error(counted.predict(grid), default.predict(grid)) < 0.2


def test_a_space_is_equal_to_its_pickle(space):
    copy = pickle.loads(pickle.dumps(space))
    assert copy == space != ingp.Sphere(3) and hash(copy) == hash(space)
    assert np.array_equal(copy.grid(9), space.grid(9))
    with pytest.raises(AttributeError):
        space.volume = 1


def test_a_space_comes_back_from_its_record(space):
    copy = space_of(json.loads(json.dumps(record_of(space))))
    if type(space) is ingp.Surface:  # Its function comes back as a spline.
        assert copy.sample(50) == pytest.approx(space.sample(50), abs=1e-6)
    else:
        assert copy == space


@pytest.mark.slow
def test_a_map_shows_the_predictions_in_both_back_ends(space):
    X = space.sample(12)
    gp = ingp.EuclideanGP(space).fit(X, X[:, 0])
    paths = ingp.brownian_paths(space, X[0], n_paths=3, n_steps=40, dt=crossing_time(space) / 500)
    chart = plot.prediction(gp)
    shown = next(layer for layer in chart if type(layer) is hv.Image).dimension_values(2)
    spread = np.ptp(gp.predict(space.grid(500)))
    assert 0.5 * spread < np.nanmax(shown) - np.nanmin(shown) < 1.3 * spread
    chart = chart * plot.paths(space, paths) * plot.observations(space, X)
    assert len(hv.render(chart, backend="bokeh").renderers) == len(chart)
    assert hv.render(chart, backend="matplotlib").axes[0].images


def test_a_subclass_of_a_named_surface_is_saved_as_a_table():
    class Egg(ingp.Sphere):
        pass

    assert record_of(ingp.Sphere())["kind"] == "sphere" and record_of(Egg())["kind"] == "surface"


def test_a_space_of_no_kind_is_told_which_there_are():
    class Maze(BoundedSpace):
        _nearest = _terrain = _windows = _quadrature = _arguments = _sample = _grid = None

    with pytest.raises(ingp.InputError, match=r"Maze is not a kind of space.*Region"):
        record_of(Maze())
