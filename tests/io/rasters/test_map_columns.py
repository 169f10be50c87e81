"""A map's covariates, from single values and from rasters of every kind."""

import socket

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rioxarray
import shapely
import xarray
from pyproj import CRS, Transformer

import ingp_explorer as ingp
from ingp_explorer import InputError, Region
from ingp_explorer.io.rasters import sampling
from ingp_explorer.io.rasters.map_columns import column_at
from ingp_explorer.io.sources import Source
from ingp_explorer.io.writers.grids import as_geotiff, grid_over, pixels_of

LAKE = Region(shapely.Point(500_000, 5_400_000).buffer(1000), 32615)
POINTS = LAKE.sample(300)
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:rioxarray")
SQUARE = Region(shapely.box(0, 0, 10, 10))


def slope(x, y):
    return (x - 500_000) / 100 + (y - 5_400_000) / 50


def sloping(crs, names="xy"):
    """The slope on a grid of another CRS, which it does not state."""
    there = Transformer.from_crs(32615, crs, always_xy=True)
    left, bottom, right, top = there.transform_bounds(*LAKE.geometry.buffer(200).bounds)
    xs, ys = np.linspace(left, right, 50), np.linspace(top, bottom, 40)
    values = slope(*there.transform(*np.meshgrid(xs, ys), direction="INVERSE"))
    return xarray.DataArray(values, {names[1]: ys, names[0]: xs}, name="z")


def unit_cells(values):
    rows, columns = np.shape(values)
    return xarray.DataArray(values, {"y": np.arange(rows) + 0.5, "x": np.arange(columns) + 0.5})


def is_the_slope(given, within=1e-3):
    return column_at(LAKE, "depth", given)(POINTS) == pytest.approx(slope(*POINTS.T), abs=within)


@pytest.mark.parametrize("crs", [32615, 4326, 3857])
@pytest.mark.parametrize("kind", ["GTiff", "AAIGrid", "netCDF", "NC4", "xarray"])
def test_a_file_is_read_in_its_own_crs(crs, kind, tmp_path):
    array, path = sloping(crs).rio.write_crs(crs), tmp_path / "depth.nc"
    array.rio.to_raster(tmp_path / "first.tif")
    if kind == "xarray":
        array.transpose().to_netcdf(path, engine="scipy")
    elif kind == "NC4":
        rasterio.shutil.copy(tmp_path / "first.tif", path, "netCDF", format="NC4")
    else:
        rasterio.shutil.copy(tmp_path / "first.tif", path, kind)
    assert is_the_slope(path) and is_the_slope(str(path))
    if kind != "AAIGrid" or crs == 32615:  # Its CRS is in a second file.
        assert is_the_slope(path.read_bytes()) and is_the_slope(Source("a", path.read_bytes()))


def test_an_array_may_be_laid_out_in_any_way():
    array = sloping(4326, ["lon", "lat"])
    cf = sloping(3857).assign_coords(mapping=((), 0, CRS(3857).to_cf()))
    for given in (
        array,
        array.transpose(),
        array[::-1, ::-1],
        array.assign_coords(lon=array.lon + 360),
        array.expand_dims(band=[1]),
        array.isel(lon=[0, 3, 4, 20, 22, 49]),
        xarray.Dataset({"other": -array, "Depth": array}),
        cf.assign_attrs(grid_mapping="mapping"),
        sloping(32615),
    ):
        assert is_the_slope(given, 5e-3)


def test_a_raster_of_the_world_has_no_seam():
    sea = Region(shapely.box(-3, 50, 3, 53), 4326)
    lon, lat = np.arange(0.25, 360, 0.5), np.arange(-89.75, 90, 0.5)
    world = xarray.DataArray(np.sin(np.radians(lon)) + lat[:, None], {"lat": lat, "lon": lon})
    x, y = (points := sea.grid(500)).T
    assert column_at(sea, "t", world)(points) == pytest.approx(np.sin(np.radians(x)) + y, abs=5e-3)


def test_packed_integers_on_a_turned_grid_are_unpacked(tmp_path):
    turned = rasterio.Affine.translation(500_000, 5_402_000) @ rasterio.Affine.rotation(-45)
    turned @= rasterio.Affine.scale(50, -50)
    values = slope(*(turned @ np.meshgrid(np.arange(60) + 0.5, np.arange(60) + 0.5)))
    stored = np.round((values - 7) / 0.01).astype("int16")
    stored[30, 30] = -32768
    path = tmp_path / "packed.tif"
    with rasterio.open(path, "w", "GTiff", 60, 60, 1, "EPSG:32615", turned, "int16", -32768) as out:
        out.write(stored, 1)
        out.scales, out.offsets = [0.01], [7]
    with rasterio.open(path) as dataset:
        assert is_the_slope(path, 1.2) and is_the_slope(dataset, 1.2)


@pytest.mark.parametrize("unpack", [False, True])
def test_rioxarray_may_or_may_not_have_unpacked_it(unpack, tmp_path):
    stored = (100 * sloping(32615)).round().astype("int16").rio.write_crs(32615)
    stored[20, 25] = -9999
    stored.assign_attrs(scale_factor=0.01, _FillValue=-9999).rio.to_raster(tmp_path / "a.tif")
    with rioxarray.open_rasterio(tmp_path / "a.tif", mask_and_scale=unpack) as array:
        assert is_the_slope(array, 1.5)


def test_our_own_maps_cover_the_water_up_to_the_shore():
    lake = ingp.datasets.load("lake")
    gp = ingp.EuclideanGP(lake.space).fit(lake.X, lake.y)
    shore = shapely.get_coordinates(lake.space.geometry)
    pixels = pixels_of(grid_over(lake.space), lambda points: gp.predict(points, True))
    grid = ingp.predict_grid(gp)
    for given in (grid, grid["mean"], as_geotiff(lake.space.crs, pixels)):
        sampled = column_at(lake.space, "nitrate", given)(shore)
        assert sampled == pytest.approx(gp.predict(shore), abs=0.05 * np.ptp(lake.y))


def test_no_data_is_left_out_of_a_blend_and_bridged_only_nearby():
    values = np.tile(np.arange(10.0), (10, 1))
    values[:, 6:] = np.nan
    read = column_at(SQUARE, "depth", unit_cells(values))
    assert read(np.array([[4.75, 3], [5.9, 3], [7.4, 3], [0, 0]])).tolist() == [4.25, 5, 5, 0]
    with pytest.raises(InputError, match=r"'depth'.*not cover.*2 points of 3.*\(9, 1\) and \(9.5"):
        read(np.array([[9, 1], [1, 1], [9.5, 2]]))


def test_a_raster_that_lies_elsewhere_is_refused():
    with pytest.raises(InputError, match=r"not cover.*300 points of 300.*states no CRS"):
        column_at(LAKE, "depth", sloping(3857))(POINTS)
    with pytest.raises(InputError, match="not cover"):
        column_at(LAKE, "depth", sloping(32615)[:, :35])(POINTS)


def test_only_the_cells_near_the_points_are_read(monkeypatch):
    endless = unit_cells(np.broadcast_to(np.arange(100_000.0), (100_000, 100_000)))
    points = SQUARE.sample(50) + 1
    monkeypatch.setattr(sampling, "_CELLS_PER_STRIP", 20)
    assert column_at(SQUARE, "depth", endless)(points) == pytest.approx(points[:, 0] - 0.5)
    with pytest.raises(InputError, match="limit is 500,000,000"):
        column_at(SQUARE, "depth", endless)(9000 * points)


def test_categories_are_never_blended():
    codes, points = np.repeat([[1.0, 3.0]], 5, axis=1).repeat(10, axis=0), [[4.9, 1], [5.1, 1]]
    read = column_at(SQUARE, "bed", unit_cells(codes), ["1", "2", "3.0"])
    assert read(points).tolist() == ["1", "3.0"]
    texts = unit_cells(np.where(codes == 1, "sand", "mud"))
    assert column_at(SQUARE, "bed", texts, ["mud", "sand"])(points).tolist() == ["sand", "mud"]
    with pytest.raises(InputError, match="'bed': it has '3', which fit never saw, at 1 point"):
        column_at(SQUARE, "bed", unit_cells(codes), ["1", "2"])(points)


def test_a_level_or_a_number_is_no_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("sand", "2.5"):
        (tmp_path / name).touch()
    assert column_at(LAKE, "bed", "sand", ["mud", "sand"])(POINTS[:2]).tolist() == ["sand"] * 2
    assert column_at(LAKE, "depth", "2.5")(POINTS[:1]) == [2.5]
    assert {column_at(LAKE, "bed", code, ["1", "2"])(POINTS)[0] for code in (1, 1.0, "1.0")} == {
        "1"
    }


@pytest.mark.parametrize(
    ("given", "levels", "message"),
    [
        ("rock", ["mud", "sand"], "one of 'mud', 'sand', or a raster, not 'rock'"),
        ("absent.tif", None, "no such file"),
        (np.nan, None, "one number"),
        (np.ones((3, 3)), None, "not a ndarray"),
        (b"II*\0 and no more", None, "cannot be read"),
        (b"CDF\1 and no more", None, "cannot be read"),
        (b"CDF\5 and no more", None, "CDF-5"),
        (xarray.DataArray(np.ones((3, 3))), None, "needs coordinates"),
        (sloping(32615).expand_dims(time=2), None, "2 layers along 'time'"),
        (sloping(32615)[[0, 2, 1]], None, "in order"),
        (xarray.Dataset({"a": sloping(32615), "b": sloping(32615)}), None, "has 'a', 'b'"),
    ],
)
def test_what_is_no_value_and_no_raster_is_refused(given, levels, message):
    with pytest.raises(InputError, match=f"'depth'.*{message}"):
        column_at(LAKE, "depth", given, levels)


def test_a_raster_cannot_reach_another_file_or_a_server(tmp_path):
    path, array = tmp_path / "depth.tif", sloping(32615).rio.write_crs(32615)
    array.rio.to_raster(path)
    rasterio.shutil.copy(path, tmp_path / "virtual.tif", "VRT")
    with pytest.raises(InputError, match="no GeoTIFF"):
        column_at(LAKE, "depth", tmp_path / "virtual.tif")
    # GDAL would take this for the mask, and follow it to a file that hides every cell.
    (0 * array).astype("uint8").rio.to_raster(tmp_path / "nothing.tif")
    with rasterio.open(tmp_path / "nothing.tif", "r+") as mask:
        mask.update_tags(INTERNAL_MASK_FLAGS_1=2)
    rasterio.shutil.copy(tmp_path / "nothing.tif", tmp_path / "depth.tif.msk", "VRT")
    with rasterio.open(path) as dataset:
        assert dataset.read(1, masked=True).mask.all()
    assert is_the_slope(path)

    with socket.create_server(("127.0.0.1", 0)) as server, rasterio.Env(GDAL_HTTP_TIMEOUT=1):
        address = f"http://127.0.0.1:{server.getsockname()[1]}/depth.tif"
        with rasterio.open(tmp_path / "nothing.tif", "r+") as dataset:
            dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=address)
        for given in (address, f"/vsicurl/{address}", tmp_path / "nothing.tif"):
            with pytest.raises(InputError, match=r"no such file|another file"):
                column_at(LAKE, "depth", given)(POINTS)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def in_every_form(dataset, folder):
    """A dataset as it is, as a classic file, and as xarray opens that with and without decoding."""
    dataset.to_netcdf(path := folder / "classic.nc", engine="scipy")
    loaded = [xarray.load_dataset(path, engine="scipy", decode_cf=flag) for flag in (True, False)]
    return [dataset, path, *loaded]


@pytest.mark.parametrize(
    ("dtype", "attributes", "bad"),
    [
        ("float32", {"valid_range": np.float32([0, 70])}, 999),
        ("float32", {"valid_min": np.float32(0)}, -5),
        ("float64", {"valid_max": 70.0}, 999),
        ("int16", {"valid_range": np.int16([0, 70]), "scale_factor": 0.5, "add_offset": 100.0}, 71),
        ("int16", {}, -32767),
        ("int16", {"scale_factor": 0.01}, -32767),
        ("int32", {"missing_value": np.int32(-1)}, -2147483647),
    ],
)
def test_cells_that_cf_calls_invalid_are_no_data(dtype, attributes, bad, tmp_path):
    stored = np.full((10, 10), 70, dtype)
    stored[4, 4] = bad
    array = unit_cells(stored).assign_attrs(attributes)
    forms = in_every_form(array.to_dataset(name="depth"), tmp_path)
    points = np.array([[4.5, 4.5], [4.8, 4.2], [1, 1]])
    any_axes = rasterio.Env(GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS="YES")
    with any_axes, rasterio.open(forms[1]) as dataset:
        expected = 70 * dataset.scales[0] + dataset.offsets[0]
        for given in (*forms, dataset):
            assert column_at(SQUARE, "depth", given)(points) == pytest.approx(expected)


def test_limits_in_real_units_or_left_over_from_packing_cost_no_cells(tmp_path):
    packing = {"scale_factor": 0.01, "add_offset": 477.66}
    stored = unit_cells(np.full((10, 10), -19266, "int16")).assign_attrs(packing)
    real = stored.assign_attrs(valid_range=np.float32([150, 350])).to_dataset(name="t")
    packed = stored.assign_attrs(valid_range=np.int16([-30000, -100])).expand_dims(time=2)
    mean = xarray.decode_cf(packed.to_dataset(name="t")).mean("time", keep_attrs=True)
    for given in (*in_every_form(real, tmp_path), mean):
        assert column_at(SQUARE, "t", given)(np.array([[5.0, 5]])) == pytest.approx(285)


UTM = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": -93.0,
    "latitude_of_projection_origin": 0.0,
    "scale_factor_at_central_meridian": 0.9996,
    "false_easting": 500_000.0,
    "false_northing": 0.0,
}
CONIC = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [33.0, 45.0],
    "longitude_of_central_meridian": -97.0,
    "latitude_of_projection_origin": 40.0,
    "earth_radius": 6_370_000.0,
}
CONIC_CRS = "+proj=lcc +lat_1=33 +lat_2=45 +lon_0=-97 +lat_0=40 +R=6370000"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "mapping", "unit"),
    [
        (32615, UTM, "m"),
        (CONIC_CRS, CONIC, "m"),
        (CONIC_CRS, CONIC, "km"),
        (32615, UTM, "km"),
        (32615, UTM | {"false_easting": 500.0}, "km"),
        (32615, {"crs_wkt": CRS(32615).to_wkt()}, "kilometers"),
        (32615, {}, "km"),
    ],
)
def test_a_grid_mapping_needs_no_wkt_and_its_axes_may_be_in_km(crs, mapping, unit, tmp_path):
    array = sloping(crs, ["xc", "yc"])
    for axis in "xy":
        attributes = {"units": unit, "standard_name": f"projection_{axis}_coordinate"}
        values = array[f"{axis}c"].to_numpy() / (1 if unit == "m" else 1000)
        array = array.assign_coords({f"{axis}c": (f"{axis}c", values, attributes)})
    dataset = xarray.Dataset(
        {"depth": array.assign_attrs(grid_mapping="map"), "map": ((), 0, mapping)}
    )
    forms = in_every_form(dataset, tmp_path)
    assert all(map(is_the_slope, forms))
    # GDAL, which opens NetCDF-4 for us, is given the same file.
    with rasterio.open(forms[1], PRESERVE_AXIS_UNIT_IN_CRS="YES") as opened:
        assert is_the_slope(opened)


def test_a_plane_may_be_in_metres_or_in_the_rasters_kilometres():
    array = unit_cells(np.tile(np.arange(10) + 0.5, (10, 1)))
    array.x.attrs["units"] = array.y.attrs["units"] = "km"
    assert column_at(SQUARE, "depth", array)(np.array([[4.0, 4]])) == pytest.approx(4)
    wide = Region(shapely.box(0, 0, 10_000, 10_000))
    assert column_at(wide, "depth", array)(np.array([[4000.0, 4000]])) == pytest.approx(4)


def test_a_grid_mapping_that_lacks_a_parameter_is_refused_by_name():
    mapping = {"grid_mapping_name": "lambert_conformal_conic"}
    with pytest.raises(InputError, match=r"'lambert_conformal_conic'.*lacks 'standard_parallel'"):
        column_at(LAKE, "depth", sloping(32615).assign_coords(crs=((), 0, mapping)))
