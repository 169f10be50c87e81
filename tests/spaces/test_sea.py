"""Regions that are too wide for a flat map."""

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import ingp_explorer as ingp
from ingp_explorer import InputError, Region, heat_kernel
from ingp_explorer.spaces import Sea
from tests.cases import relative_error, rmse
from tests.meshes import cap_kernel, directions, globe_kernel, quarter_kernel, world_ocean

GEOD, GLOBE = Geod(ellps="WGS84"), shapely.box(-180, -90, 180, 90)
QUARTER, CAP = shapely.box(0, -90, 90, 90), shapely.box(-180, 60, 180, 90)


def correlations(kernel):
    return kernel / np.sqrt(np.outer(kernel.diagonal(), kernel.diagonal()))


@pytest.mark.slow
@pytest.mark.parametrize(("method", "most"), [("transfer", 0.02), ("exact", 0.01), ("window", 0.1)])
@pytest.mark.parametrize(
    ("water", "shore", "t", "truth"),
    [
        (QUARTER, "reflecting", 2e12, quarter_kernel),
        (CAP, "reflecting", 1e12, lambda X, t: cap_kernel(X, t, 60)),
        (CAP, "absorbing", 1e12, lambda X, t: cap_kernel(X, t, 60, absorbs=True)),
        (GLOBE, "reflecting", 8e12, lambda X, t: globe_kernel(X, X, t)),
    ],
)
def test_kernels_agree_with_the_spheres_series(water, shore, t, truth, method, most):
    sea = Region(water, "EPSG:4326", shore)
    X, n = sea.sample(50, 1), 3 if method == "window" else 50
    assert relative_error(heat_kernel(sea, method)(X[:n], X, t=t), truth(X, t)[:n]) < most


@pytest.mark.parametrize(
    "box",
    [
        (0, -90, 90, 90),
        (-180, 60, 180, 90),
        (0, -90, 360, -89),
        (-180, -20, 180, 20),
        (120, -60, 290, 60),
        (0, 0, 60, 1),
        (-180, -90, 180, 90),
    ],
)
def test_areas_are_those_of_the_ellipsoid(box):
    west, south, east, north = box
    strip = shapely.segmentize(shapely.box(0, south, 1, north), 0.05)
    sea = Region(shapely.box(*box), "EPSG:4326")
    assert sea.volume == pytest.approx((east - west) * GEOD.geometry_area_perimeter(strip)[0], 1e-3)
    X = sea.sample(2000)
    assert shapely.intersects_xy(sea.geometry, *X.T).all() and sea.contains(X - [360, 0]).all()
    assert sea._points(sea._locate(X)) == pytest.approx(X, abs=1e-6)
    assert sea.contains(shapely.get_coordinates(sea.geometry)).all()


@pytest.mark.parametrize("half", [3, 10.5, 11, 20, 70])
def test_lengths_are_true_at_every_size_and_a_lake_stays_flat(half):
    region = Region(shapely.box(-half, -half, half, half), "EPSG:4326")
    starts = 0.95 * region.sample(300)
    ends = starts + np.random.default_rng(0).normal(0, 0.01, starts.shape)
    ours = np.linalg.norm(
        np.subtract(*(region._positions(region._locate(p)) for p in (starts, ends))), axis=1
    )
    assert ours == pytest.approx(GEOD.inv(*starts.T, *ends.T)[2], rel=0.0105)
    assert isinstance(region, Sea) == (half >= 11)


@pytest.mark.parametrize(
    ("crs", "latitude"), [("EPSG:3413", 60), ("EPSG:3995", 80), ("EPSG:6931", 60)]
)
def test_a_polar_sea_may_come_in_a_polar_projection(crs, latitude):
    to_map = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    sea = Region(np.column_stack(to_map(np.arange(360), np.full(360, latitude))), crs)
    cap = Region(shapely.box(-180, latitude, 180, 90), "EPSG:4326")
    X, t = np.vstack([[0, 90], cap.sample(40)]), cap.volume / 30
    X = X[X[:, 1] > latitude + 0.1]
    ours = heat_kernel(sea)(np.column_stack(to_map(*X.T)), t=t)
    assert sea.volume == pytest.approx(cap.volume, rel=1e-3)
    assert relative_error(ours, cap_kernel(X, t, latitude)) < 0.03


def test_the_date_line_is_shore_only_beside_land():
    sea = Region(shapely.box(-180, -30, 180, 30) - shapely.box(170, 0, 180, 30), "EPSG:4326")
    paths = ingp.brownian_paths(sea, [-179, 10], n_paths=300, n_steps=100, dt=2e10).reshape(-1, 2)
    assert shapely.intersects_xy(sea.geometry, *paths.T).all() and (paths[:, 0] > 170).any()


def test_a_barrier_across_the_date_line_holds_and_does_not_absorb():
    sea = Region(shapely.box(-180, -30, 180, 30), "EPSG:4326", "absorbing", [[150, 0], [210, 0]])
    X = [[180, 0.01], [-179, -0.01], [179, 1], [0, 0.01], [1, -0.01]]
    for method in ("transfer", "exact"):
        kernel = heat_kernel(sea, method)(X, t=1e12)
        across, along, elsewhere = correlations(kernel)[[0, 0, 3], [1, 2, 4]]
        assert across < 0.01 and min(along, elsewhere) > 0.95
        assert kernel[0, 0] / kernel[3, 3] == pytest.approx(2, rel=0.05)


def test_the_world_ocean_stops_at_panama_and_not_at_the_date_line(shared):
    world = Region(water := world_ocean(), "EPSG:4326")
    X = [[-79.5, 8.2], [-79.8, 9.9], [179.5, 0], [-179.5, 0], [0, 89.5], [180, 89.5]]
    panama, date_line, pole = correlations(heat_kernel(world)(X, t=500e3**2))[[0, 2, 4], [1, 3, 5]]
    assert abs(panama) < 1e-3 and [date_line, pole] == pytest.approx([0.976] * 2, abs=0.01)
    paths = ingp.brownian_paths(world, X[1], n_paths=200, n_steps=200, dt=1e10).reshape(-1, 2)
    assert shapely.intersects_xy(water, *paths.T).all()
    with pytest.raises(InputError, match=r"index 0.*lies on land"):
        world._locate([[20, 10]])


@pytest.mark.slow
def test_a_close_survey_in_a_wide_sea_keeps_its_detail():
    sea, rng = Region(QUARTER, "EPSG:4326"), np.random.default_rng(0)
    X, at = rng.uniform([40, 10], [42, 12], (2, 150, 2))
    y, truth = (np.sin(200 * directions(points)).sum(axis=1) for points in (X, at))
    gp = ingp.SurveyGP(sea).fit(X, y + rng.normal(0, 0.05, 150))
    assert rmse(gp.predict(at), truth) < 0.15 * truth.std()
