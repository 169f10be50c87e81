"""The public functions, checked on what they hold and on what each back end makes of them."""

import subprocess
import sys

import holoviews as hv
import numpy as np
import panel as pn
import pyproj
import pytest
import shapely
from bokeh.models import ColorBar, HoverTool

import ingp_explorer as ingp
from ingp_explorer import plot
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.spaces.display import MeshOptions


@pytest.fixture(scope="module")
def gp(lake):
    return ingp.EuclideanGP(lake.space).fit(lake.X, lake.y)


def layer(chart, kind, group=None):
    return next(one for one in chart if type(one) is kind and group in (None, one.group))


def cells(chart):
    """The centres of the image's cells, and their values."""
    table = layer(chart, hv.Image).array()
    return table[:, :2], table[:, 2]


def bars(chart):
    return list(hv.render(chart, backend="bokeh").select(ColorBar))


@pytest.mark.parametrize("show", ["mean", "sd"])
def test_the_cells_hold_the_predictions_and_land_is_empty(lake, gp, show):
    centres, values = cells(plot.prediction(gp, show, cell_size=70))
    wet = shapely.contains_xy(lake.space.geometry, *centres.T)
    assert np.mean(wet != np.isfinite(values)) < 1e-3 and 0.3 < wet.mean() < 0.9
    wet = np.isfinite(values)
    assert np.allclose(values[wet], gp.predict(centres[wet], return_std=True)[show == "sd"])


def test_a_degree_of_longitude_is_as_short_as_on_the_ground(lake):
    chart, (x, y) = plot.space(lake.space), lake.space.geometry.centroid.coords[0]
    east, north = (
        pyproj.Geod(ellps="WGS84").inv(x, y, x + dx, y + dy)[2] for dx, dy in 0.01 * np.eye(2)
    )
    page = hv.render(chart, backend="bokeh")
    across = page.frame_width / (page.x_range.end - page.x_range.start)
    up = page.frame_height / (page.y_range.end - page.y_range.start)
    assert across / up == pytest.approx(east / north, rel=0.01)
    axes = hv.render(chart, backend="matplotlib").axes[0]
    assert axes.get_aspect() == pytest.approx(north / east, rel=0.01)


def test_contours_lie_at_their_levels(gp):
    lines = layer(plot.prediction(gp, contours=5), hv.Contours).array()
    x, y, level = lines[np.isfinite(lines[:, 0])].T
    assert set(level) == {5, 10, 15, 20, 25, 30}
    assert np.abs(gp.predict(np.column_stack([x, y])) - level).max() < 0.02


def test_a_classifier_shows_its_likeliest_class_under_its_own_name(u_shape):
    labels = np.where(u_shape.y > 0, "$$a^$$", "<b>")
    model = ingp.EuclideanGPClassifier(u_shape.space).fit(u_shape.X, labels)
    chart = plot.prediction(model, cell_size=0.07)
    centres, codes = cells(chart)
    wet = np.isfinite(codes)
    assert (model.classes_[codes[wet].astype(int)] == model.predict(centres[wet])).all()
    key = bars(chart)[0].major_label_overrides
    assert [key[i].replace("\u2060", "") for i in (0, 1)] == ["$$a^$$", "<b>"]
    assert "$$" not in key[0]
    hv.render(chart, backend="matplotlib").canvas.draw()  # As a formula, it would not parse.


def test_compared_maps_share_the_scale_of_them_all(lake, gp):
    doubled = ingp.EuclideanGP(lake.space).fit(lake.X, 2 * lake.y)
    layout = plot.compare({"{one}": gp, "two": doubled}, cell_size=100)
    ends = np.nanmin(cells(layout.values()[0])[1]), np.nanmax(cells(layout.values()[1])[1])
    panels = [axes for axes in hv.render(layout, backend="matplotlib").axes if axes.images]
    assert [axes.get_title() for axes in panels] == ["{one}", "two"]
    assert all(np.allclose(axes.images[0].get_clim(), ends) for axes in panels)
    assert pn.Row(layout).get_root().select_one({"type": ColorBar})


def test_a_bar_that_clips_says_so(gp):
    chart = plot.prediction(gp, cell_size=100)
    assert bars(chart)[0].title == "mean"
    assert "clipped" in bars(chart.opts(hv.opts.Image(clim=(10, 20), backend="bokeh")))[0].title


def test_dots_take_the_scale_of_a_mean_but_not_of_an_sd(lake, gp):
    dots = plot.observations(lake.space, lake.X, lake.y)
    over_mean = plot.prediction(gp, cell_size=100) * dots
    page = hv.render(over_mean, backend="bokeh")
    (bar,) = page.select(ColorBar)
    assert page.renderers[-1].glyph.fill_color.transform.high == bar.color_mapper.high
    assert len(list(page.select(HoverTool))) == 2
    axes = hv.render(over_mean, backend="matplotlib").axes[0]
    assert axes.collections[-1].get_clim() == axes.images[0].get_clim()
    over_sd = plot.prediction(gp, "sd", cell_size=100) * dots
    assert {bar.title for bar in bars(over_sd)} == {"sd", "observed"}


def test_the_users_size_is_kept(u):
    page = hv.render(plot.space(u).opts(frame_width=123, backend="bokeh"), backend="bokeh")
    assert page.frame_width == 123


@pytest.mark.parametrize(("view", "eye"), [((0, 90), 2), ((0, 0), 1), ((90, 0), 0)])
def test_a_sphere_shows_only_the_side_that_faces_the_eye(view, eye):
    sphere = ingp.Sphere()
    X = sphere.grid(60)
    nearness = X[:, eye] * (1 if eye == 2 else -1)
    chart = plot.prediction(ingp.EuclideanGP(sphere).fit(X, nearness), view=view)
    centres, values = cells(chart)
    radii = np.linalg.norm(centres, axis=1)
    assert np.isnan(values[radii > 1]).all()
    assert np.abs(values[radii < 0.95] - np.sqrt(1 - radii[radii < 0.95] ** 2)).max() < 0.03
    seen = layer(plot.observations(sphere, X, nearness, view=view), hv.Points)["value"]
    assert seen.min() > -0.1 and np.sum(seen > 0) == np.sum(nearness > 0)


def test_a_kernel_in_a_wide_square_is_a_normal_density():
    square = ingp.Region([(0, 0), (4, 0), (4, 4), (0, 4)])
    for space in (square, ingp.Euclidean(2)):
        centres, values = cells(plot.kernel(ingp.heat_kernel(space, "exact"), [1.7, 2.2], t=0.2))
        normal = np.exp(-np.sum((centres - [1.7, 2.2]) ** 2, axis=1) / 0.4) / (0.4 * np.pi)
        assert np.nanmax(np.abs(values - normal)) < 0.03 * normal.max()


def test_a_path_breaks_at_the_seam_of_a_flat_torus():
    torus, angles = ingp.Torus(), np.linspace(5.8, 6.8, 30) % (2 * np.pi)
    chart = plot.paths(torus, torus.embed(np.column_stack([0 * angles + 1, angles])), flat=True)
    steps = np.linalg.norm(np.diff(layer(chart, hv.Path, "Paths").array(), axis=0), axis=1)
    assert np.nanmax(steps) < 0.2 and np.isfinite(steps).sum() == 28


def spaces():
    square, turn = ingp.Region([(0, 0), (2, 0), (2, 1), (0, 1)]), np.linspace(0, 5, 80)
    return {
        "dam": lambda: square._changed(shore="absorbing", barriers=[[(1, -1), (1, 0.7)]]),
        "curve": lambda: ingp.PointCloud(np.column_stack([np.cos(turn), np.sin(turn), turn])),
        "interval": lambda: ingp.PointCloud(turn[:, None]),
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", spaces())
def test_a_dam_and_clouds_without_a_surface_are_drawn_by_both_back_ends(kind):
    space = spaces()[kind]()
    X = space.sample(12)
    paths = ingp.brownian_paths(space, X[0], n_paths=3, n_steps=40, dt=0.01)
    chart = plot.prediction(ingp.EuclideanGP(space).fit(X, X[:, 0]), contours=True)
    assert np.nanmax(cells(chart)[1]) > 0.8 * X[:, 0].max()
    chart = plot.space(space) * chart * plot.paths(space, paths) * plot.observations(space, X)
    assert len(hv.render(chart, backend="bokeh").renderers) == len(chart)
    assert hv.render(chart, backend="matplotlib").axes[0].images


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_paths_in_open_space_keep_every_step(dim):
    space = ingp.Euclidean(dim)
    paths = ingp.brownian_paths(space, np.zeros(dim), n_paths=3, n_steps=9, dt=0.1)
    chart = plot.paths(space, paths, view=(0, 90))
    drawn = layer(chart, hv.Path).dimension_values(1 if dim == 1 else 0)
    assert np.allclose(drawn[np.isfinite(drawn)], paths[..., 0].ravel())
    assert all(hv.render(chart, backend=name) for name in ("bokeh", "matplotlib"))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda gp: plot.prediction(gp, "variance"), "show must be one of"),
        (lambda gp: plot.prediction(gp, depth=3), "without a column 'depth'"),
        (lambda gp: plot.prediction(gp, cell_size=200, contours=-1), "contours must be"),
        (lambda gp: plot.prediction(gp.space), "needs a fitted model"),
        (lambda gp: plot.prediction(ingp.EuclideanGP().fit([[0], [1]], [0, 1])), "bounded"),
        (lambda gp: plot.compare([gp]), "needs titles and models"),
        (lambda gp: plot.space(ingp.Sphere(), view=30), "azimuth, elevation"),
        (lambda gp: plot.space(ingp.Sphere(), cut=2), "from 0 to 1"),
        (lambda gp: plot.space(ingp.Euclidean(2)), "bounded"),
        (lambda gp: plot.paths(gp.space, np.zeros((2, 5, 3))), "must have the shape"),
        (lambda gp: plot.observations(gp.space, [[-94, 49]], [1]), "lies on land"),
        (lambda gp: plot.kernel(gp, [0, 0], 1), "heat_kernel"),
    ],
)
def test_a_mistake_is_named(gp, call, said):
    with pytest.raises(ingp.InputError, match=said):
        call(gp)


@pytest.mark.slow
def test_holoviews_is_loaded_late_and_keeps_the_users_back_end():
    code = """
import sys, ingp_explorer as ingp
print("holoviews" in sys.modules, "matplotlib" in sys.modules)
import holoviews as hv
hv.extension("matplotlib")
chart = ingp.plot.space(ingp.Region([(0, 0), (1, 0), (0, 1)]))
print(hv.Store.current_backend)
hv.extension("bokeh")
print(hv.render(chart).match_aspect)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "False", "matplotlib", "True"]


def test_no_triangle_of_a_map_has_sites_on_both_sides_of_a_barrier():
    water, dam = shapely.box(10, 50, 10.2, 50.1), [[9.9, 50.03], [10.3, 50.06]]
    region = ingp.Region(water, "EPSG:4326", barriers=dam)
    mesh = display_mesh(region, MeshOptions())
    basins = region._basin_of(mesh.sites)[mesh.triangles]
    assert basins.max() == 1 and not np.ptp(basins, axis=1).any()


def test_a_maps_images_together_hold_every_cell_of_the_grid(gp):
    first, rest = (
        one.dimension_values(2, flat=False) for one in plot.prediction(gp) if type(one) is hv.Image
    )
    assert not (np.isfinite(first) & np.isfinite(rest)).any()
    expected = ingp.predict_grid(gp)["mean"].to_numpy()[::-1]
    assert np.allclose(np.fmax(first, rest), expected, equal_nan=True)
