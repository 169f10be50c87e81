"""Surfaces from a metric, and edges that are glued with a twist."""

import json

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer import InputError, Surface
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.scenes.space_records import record_of, space_of
from ingp_explorer.spaces.display import MeshOptions
from tests import metrics
from tests.cases import relative_error
from tests.metrics import TURN, conformal, constant, disc, flat, poincare, tensor

SQUARE, OBLONG = [(0, 1), (0, 1)], [(0, 2), (0, 1)]


@pytest.fixture(scope="module")
def klein():
    return Surface.from_metric(flat, OBLONG, ("twisted", True))


@pytest.fixture(scope="module")
def hyperbolic():
    return ingp.datasets.load("hyperbolic-disc").space


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("Poincaré disc", marks=pytest.mark.slow),
        *("sphere", "Klein bottle, twisted along v", "projective plane", "cone", "sheared torus"),
        "rectangle with g₂₂ / g₁₁ = 10¹⁸",
    ],
)
def test_kernels_agree_with_closed_forms(name):
    transfer, exact = metrics.errors(
        name, lambda surface: [ingp.heat_kernel(surface, how) for how in ("transfer", "exact")]
    )
    assert transfer < 0.02 and exact < 0.005


def test_counted_paths_come_through_a_twisted_seam_mirrored(klein):
    X, Y = np.array([[1.95, 0.2]]), np.array([[0.05, 0.8], [0.05, 0.2], [1.9, 0.2]])
    counted = ingp.heat_kernel(klein, "window")(X, Y, t=0.02)
    assert relative_error(counted, metrics.by_images(("twisted", True), X, Y, 0.02)) < 0.1


def test_a_metric_with_headlands_and_a_hole_gives_the_regions_kernel():
    water = shapely.box(0, 0, 3, 2) - shapely.box(1, -1, 1.05, 1.7) - shapely.box(2, 0.5, 2.5, 1.5)
    surface, region = Surface.from_metric(constant(4 * np.eye(2)), water), ingp.Region(water)
    X = region.sample(100)
    true = ingp.heat_kernel(region, "exact")(X, t=0.05) / 4
    assert relative_error(ingp.heat_kernel(surface, "exact")(X, t=0.2), true) < 0.005
    assert not surface.contains([[2.2, 1], [1.02, 1], [3.1, 1]]).any()


def _klein(U):
    """A Klein bottle in R⁵, which is twisted along u."""
    a, b = np.pi * U[:, 0], TURN * U[:, 1]
    loop = [np.cos(a), np.sin(a), np.cos(b)]
    return np.column_stack([*loop, np.sin(b) * np.cos(a / 2), np.sin(b) * np.sin(a / 2)])


@pytest.mark.parametrize("swapped", [False, True])
def test_a_twisted_embedding_has_the_kernel_of_its_own_metric(swapped):
    order = slice(None, None, -1 if swapped else 1)

    def metric(U):
        return tensor(*[np.pi**2 * (1 + np.sin(TURN * U[:, order][:, 1]) ** 2 / 4), TURN**2][order])

    shape = OBLONG[order], ("twisted", True)[order]
    embedded = Surface(lambda U: _klein(U[:, order]), *shape)
    intrinsic = Surface.from_metric(metric, *shape)
    U = intrinsic.sample(100)
    true = ingp.heat_kernel(intrinsic, "exact")(U, t=0.4)
    for method, tolerance in (("transfer", 0.02), ("exact", 0.005)):
        kernel = ingp.heat_kernel(embedded, method)
        assert relative_error(kernel(embedded.embed(U), t=0.4), true) < tolerance


@pytest.mark.parametrize(
    ("arguments", "area"),
    [
        ((poincare, disc(0.5)), 4 * np.pi / 3),
        ((constant(1e-30 * np.eye(2)), [(1e9, 1e9 + 1), (0, 2)]), 2e-30),
        ((conformal(lambda u, v: (u**2 + v**2) ** -0.25), disc(1)), TURN),  # A cone.
        ((metrics.round_sphere, [(0, 3.1416), (0, 6.2832)], (False, True)), 2 * TURN),
        ((flat, shapely.box(-1, -1, 1, 1) - disc(0.5), (True, "twisted")), 4 - np.pi / 4),
    ],
)
def test_the_volume_is_the_area_in_the_metric(arguments, area):
    surface = Surface.from_metric(*arguments)
    assert isinstance(surface, Surface) and surface.volume == pytest.approx(area, rel=2e-3, abs=0)


def test_a_ribbon_has_the_kernel_of_an_interval():
    ribbon = Surface.from_metric(constant([[1e8, 0], [0, 1]]), SQUARE)
    X = np.column_stack([np.linspace(0.4, 0.45, 50), np.linspace(0, 1, 50)])
    true = np.exp(-((1e4 * (X[:, :1] - X[:, 0])) ** 2) / 5000) / np.sqrt(TURN * 2500)
    assert relative_error(ingp.heat_kernel(ribbon)(X, t=2500), true) < 0.03


def test_samples_are_uniform_in_the_metric(hyperbolic):
    squares = np.sum(hyperbolic.sample(5000) ** 2, axis=1)
    assert np.mean(squares < 0.5) == pytest.approx(1 / (0.81 / 0.19), abs=0.02)


def test_a_point_beyond_a_seam_is_the_point_that_it_wraps_to(klein):
    assert klein.embed([[2.5, 0.2], [4.5, 1.2]]) == pytest.approx(
        np.array([[0.5, 0.8], [0.5, 0.2]])
    )
    same = ingp.heat_kernel(klein)([[0, 0.3], [2, 0.7], [-2, 1.7]], t=0.05)
    assert same == pytest.approx(same[0, 0], rel=1e-6)


def test_a_restored_surface_has_the_same_kernel(klein):
    saved = json.loads(json.dumps(record_of(klein)))
    restored, X = space_of(saved), klein.sample(5)
    assert np.array_equal(*(ingp.heat_kernel(one)(X, t=0.05) for one in (klein, restored)))
    saved["lengths"][0][0] *= 10
    with pytest.raises(InputError, match="damaged"):
        space_of(saved)


@pytest.mark.slow
def test_a_survey_is_mapped_across_a_twisted_seam(klein):
    def truth(X):
        return np.cos(np.pi * X[:, 0] / 2) * np.sin(TURN * X[:, 1])

    X = klein.sample(60)
    X = X[X[:, 0] < 1.8]
    beyond = np.column_stack([np.full(20, 1.98), np.linspace(0, 1, 20)])
    mapped = ingp.SurveyGP(klein).fit(X, truth(X)).predict(beyond)
    assert relative_error(mapped, truth(beyond)) < 0.25


def test_the_circles_on_a_map_have_one_radius_in_the_metric(hyperbolic):
    circles = np.array(display_mesh(hyperbolic, MeshOptions()).marks) @ [1, 1j]
    a, b = circles[:, :16], circles[:, 16:32]
    diameters = 2 * np.arctanh(np.abs(a - b) / np.abs(1 - a * b.conj()))
    assert len(circles) > 20 and diameters == pytest.approx(diameters.mean(), rel=0.1)
    assert np.abs(a - b).max() > 3 * np.abs(a - b).min()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((constant([[1, 0.2], [0, 1]]), SQUARE), r"not symmetric at \(0.5, 0.5\)"),
        ((lambda U: tensor(1, U[:, 0] - 0.3), SQUARE), r"not positive definite at \(0.1"),
        ((lambda U: tensor(1, U[:, 0] ** 2), [(-1, 2), (0, 1)]), r"not positive definite at \(0, "),
        ((metrics.half_plane, SQUARE), r"not finite at \(0.5, 0\)"),
        ((poincare, [(-0.71, 0.71)] * 2), r"not finite at \(-?0.70.*without bound"),
        ((lambda U: np.eye(2), SQUARE), r"into \(n, 2, 2\)"),
        ((np.eye(2), SQUARE), "must be a function"),
        ((constant(1e200 * np.eye(2)), SQUARE), "another unit"),
        ((constant([[1e16, 0], [0, 1]]), SQUARE), "times as long as wide"),
        ((lambda U: tensor(1, 1 + U[:, 0]), SQUARE, (True, False)), r"not match.* at \(0, "),
        ((constant([[1, 0.3], [0.3, 1]]), SQUARE, ("twisted", False)), "twisted.*not match"),
        ((flat, disc(1), (True, False)), "no two edges to glue"),
        ((flat, SQUARE, ("twist", False)), "or 'twisted'"),
        ((flat, shapely.LineString([(0, 0), (1, 1)])), "bounds or a polygon"),
        ((flat, shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])), "not a valid polygon"),
    ],
)
def test_what_is_no_surface_is_refused_with_a_place(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Surface.from_metric(*arguments)


def test_an_embedding_that_is_glued_the_wrong_way_is_told_the_right_one():
    with pytest.raises(InputError, match=r"does not match.*periodic is 'twisted'"):
        Surface(_klein, OBLONG, (True, True))
    with pytest.raises(InputError, match=r"called twisted.*periodic is True"):
        Surface(_klein, OBLONG, ("twisted", "twisted"))
