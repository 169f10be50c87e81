"""DataFrames and GeoPandas objects give the same results as arrays and shapely geometries."""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box

import ingp_explorer as ingp
from ingp_explorer import EuclideanGP, InputError, InputWarning, Region

SQUARE = Region(box(0, 0, 1, 1))
X = np.random.default_rng(0).uniform(0.05, 0.95, (12, 2))
Y = np.sin(3 * X[:, 0]) + 0.2 * X[:, 1]
UTM, CORNER = 32615, np.array([500_000, 5_400_000])
SHORE = box(*CORNER, *(CORNER + 1000))
METRES = CORNER + 1000 * X
STATIONS = gpd.GeoDataFrame({"depth": Y}, geometry=shapely.points(METRES), crs=UTM)


def table(points, names):
    return pd.DataFrame(points, columns=list(names))


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        (EuclideanGP, "sample_y"),
        (partial(ingp.IntrinsicGP, diffusion_time=0.3), "predict"),
        (partial(ingp.EuclideanGPClassifier, length_scale=0.5), "predict_proba"),
    ],
)
@pytest.mark.parametrize("names", ["xy", "ab", (0, 1)])
def test_the_order_of_the_columns_does_not_matter_after_the_fit(kind, method, names):
    y = Y > 0.8 if method == "predict_proba" else Y
    expected = getattr(kind(SQUARE).fit(X, y), method)(X)
    gp = kind(SQUARE).fit(table(X, names), y)
    later = table(X[:, ::-1], names[::-1])
    assert np.array_equal(getattr(gp, method)(later), expected)
    assert np.array_equal(getattr(gp, method)(later.assign(site="a")), expected)


def test_known_names_are_found_among_other_columns():
    given = table(X[:, ::-1], ["Northing", "Easting"]).assign(site="a")
    gp, plain = EuclideanGP(SQUARE).fit(given, Y), EuclideanGP(SQUARE).fit(X, Y)
    assert np.array_equal(gp.predict(X), plain.predict(given))
    assert np.array_equal(gp.predict(table(X, "xy")), plain.predict(X))
    assert list(gp.feature_names_in_) == list(given) and gp.n_features_in_ == 3
    assert not hasattr(gp.fit(X, Y), "feature_names_in_") and gp.n_features_in_ == 2


def test_names_decide_on_a_surface_too():
    sphere = ingp.Sphere()
    points = sphere.sample(15)
    gp = EuclideanGP(sphere).fit(table(points[:, ::-1], "zyx"), points[:, 0])
    assert gp.predict(points) == pytest.approx(points[:, 0], abs=0.05)


def test_names_that_fit_did_not_see_are_reported():
    gp = EuclideanGP(SQUARE).fit(table(X, "ab"), Y)
    with pytest.raises(InputError, match="fit saw 'a', 'b'"):
        gp.predict(table(X, "bc"))
    with pytest.warns(InputWarning, match="by position"):
        assert np.array_equal(gp.predict(table(X, "cd")), gp.predict(X))


def test_without_a_space_every_column_counts_in_its_own_order():
    wide = np.column_stack([X, X[::-1, 0]])
    gp = EuclideanGP().fit(table(wide, "yxt"), Y)
    expected = EuclideanGP().fit(wide, Y).predict(wide)
    assert np.array_equal(gp.predict(wide), expected)
    assert np.array_equal(gp.predict(table(wide[:, ::-1], "txy")), expected)
    gp.fit(X, Y)
    with pytest.warns(InputWarning, match="saw no names"):
        assert np.array_equal(gp.predict(table(X, "yx")), gp.predict(X))


def test_a_plane_drawn_with_latitude_first_is_still_read_by_position():
    region, points = Region(box(49, -94, 50, -93)), X + np.array([49, -94])
    plain, given = EuclideanGP(region).fit(points, Y), table(points, ["lat", "lon"])
    with pytest.warns(InputWarning, match="in that order"):
        gp = EuclideanGP(region).fit(given, Y)
    with pytest.warns(InputWarning, match="in that order"):
        assert np.array_equal(gp.predict(given), plain.predict(given))


@pytest.mark.parametrize("space", [None, Region(SHORE, UTM)], ids=["open", "region"])
def test_points_in_any_crs_give_the_same_map(space):
    expected = EuclideanGP(space).fit(METRES, Y).predict(METRES)
    gp, degrees = EuclideanGP(space).fit(STATIONS, Y), STATIONS.to_crs(4326).geometry
    named = pd.DataFrame({"lat": degrees.y, "lon": degrees.x})
    for later in (METRES, STATIONS.to_crs(3857), degrees, named, table(METRES, ["lon", "lat"])):
        assert gp.predict(later) == pytest.approx(expected, abs=1e-6)
    gp = EuclideanGP(space).fit(named, Y)
    assert gp.predict(STATIONS) == pytest.approx(gp.predict(named), abs=1e-6)


@pytest.mark.parametrize("shape", [None, shapely.Point(), SHORE])
def test_a_row_that_is_no_point_is_named(shape):
    with pytest.raises(InputError, match="one point in each row, and is not at index 1"):
        EuclideanGP().fit(gpd.GeoSeries([shapely.Point(0, 0), shape]), [1, 2])


def test_folds_and_the_explorer_take_points_in_any_crs():
    region, degrees = Region(SHORE, UTM), STATIONS.to_crs(4326)
    folds = ingp.SpatialFolds(region, 3)
    assert np.array_equal(next(folds.split(degrees))[1], next(folds.split(METRES))[1])
    explorer = ingp.Explorer(region, degrees, degrees.depth)
    assert np.abs(explorer.X - METRES).max() < 1e-3
    explorer.X = table(METRES[::-1, ::-1], "yx")
    assert np.array_equal(explorer.X, METRES[::-1])


def test_a_region_takes_the_polygons_and_the_crs_of_a_geodataframe():
    assert Region(gpd.GeoSeries([SHORE], crs=UTM)) == Region(SHORE, UTM)
    assert Region(gpd.GeoSeries([SHORE]), UTM) == Region(SHORE, UTM)
    shifted = shapely.GeometryCollection([box(*(CORNER + 500), *(CORNER + 1500))])
    rows = gpd.GeoDataFrame(geometry=[SHORE, None, shapely.Polygon(), shifted], crs=UTM)
    assert Region(rows, "EPSG:32615").volume == pytest.approx(1.75e6)
    assert Region(rows.to_crs(4326), "OGC:CRS84").volume == pytest.approx(1.75e6, rel=2e-3)
    for other in (4326, "plane"):
        with pytest.raises(InputError, match="UTM zone 15N, but crs says"):
            Region(rows, other)
    with pytest.raises(InputError, match="only Points"):
        Region(STATIONS)


def test_what_a_union_hides_is_reported():
    with pytest.warns(InputWarning, match="1 wholly inside another"):
        assert Region(gpd.GeoSeries([box(0, 0, 3, 3), box(1, 1, 2, 2)])).volume == 9
    with pytest.warns(InputWarning, match="Points were left out"):
        Region(gpd.GeoSeries([box(0, 0, 3, 3), shapely.Point(1, 1)]))


def test_barriers_may_have_another_crs():
    dam = shapely.LineString(CORNER + np.array([[250, -10], [250, 1010]]))
    region = Region(SHORE, UTM, barriers=gpd.GeoSeries([dam], crs=UTM).to_crs(4326))
    assert sorted(region._basin_volumes) == pytest.approx([0.25e6, 0.75e6], rel=1e-3)
