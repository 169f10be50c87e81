"""What the app and the command draw with: maps of a mesh's values, and figures for a paper."""

import html
import io
import re
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
import numpy as np
import pyproj
import pytest
from matplotlib import pyplot
from PIL import Image

import ingp_explorer as ingp
from ingp_explorer.plot.fields import field_map
from ingp_explorer.plot.figures import figure_bytes
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.plot.predictions import predicted
from ingp_explorer.spaces.display import MeshOptions


def mesh_of(space):
    return display_mesh(space, MeshOptions())


def test_a_linear_field_is_drawn_exactly(u):
    mesh = mesh_of(u)
    x, y, value = field_map(mesh, mesh.points @ [1, 3], label="f").get(0).array().T
    wet = np.isfinite(value)
    assert np.abs(value - x - 3 * y)[wet].max() < 1e-5
    assert np.mean(wet != u.contains(np.column_stack([x, y]))) < 0.002


def test_no_contour_runs_along_a_dam():
    space = ingp.Region([(0, 0), (2, 0), (2, 1), (0, 1)], barriers=[[(1.003, -1), (1.003, 2)]])
    mesh = mesh_of(space)
    values = mesh.points[:, 1] + 10 * space._basin_of(mesh.sites)
    levels = field_map(mesh, values, label="f", contours=0.4).get(1).dimension_values(2, False)
    assert sorted(set(levels) - {0, 10}) == [0.4, 0.8, 10.4, 10.8]


def test_a_base_map_holds_the_predictions_in_web_mercator(lake):
    gp = ingp.EuclideanGP(lake.space).fit(lake.X, lake.y)
    chart = predicted(gp).map(base_map=True, responsive=True, points=lake.space._locate(lake.X))
    tiles, image, *_, dots = chart
    spots = np.column_stack(pyproj.Transformer.from_crs(4326, 3857, True).transform(*lake.X.T))
    assert isinstance(tiles, hv.Tiles) and np.allclose(dots.array(), spots, atol=0.01, rtol=0)
    assert np.nanmax(np.abs([image[x, y] for x, y in spots] - gp.predict(lake.X))) < 0.5
    page = hv.render(chart, backend="bokeh")
    assert page.match_aspect and page.sizing_mode == "stretch_both"
    assert b"<!-- 1 km -->" in figure_bytes(chart, ".svg", lake.space)


def test_a_plane_has_no_base_map(u):
    with pytest.raises(ingp.InputError, match="CRS"):
        field_map(mesh_of(u), None, label="", base_map=True)


def test_words_in_a_figure_stay_text(u):
    mesh, names = mesh_of(u), ["$x^$", "_<b>"]
    chances = np.column_stack([mesh.points[:, 1] > 0, mesh.points[:, 1] <= 0])
    chart = field_map(mesh, chances, label="a $ b $ -->", title="{t} $^$", classes=names)
    svg = figure_bytes(chart, ".svg", u).decode()
    assert {*names, "{t} $^$"} <= set(re.findall("<!-- (.*) -->", html.unescape(svg)))
    assert "<b>" not in svg


def test_the_scale_bar_is_true_on_the_ground(lake):
    chart = field_map(mesh_of(lake.space), None, label="")
    svg = figure_bytes(chart, ".svg", lake.space).decode()
    outlines = [
        np.array(re.findall(r"[ML] (\S+) ", d), float) for d in re.findall(r' d="(.*?)"', svg, re.S)
    ]
    shore = np.ptp(max(outlines, key=len))
    bar = re.findall(r'd="M (\S+) \S+ \nL (\S+) \S+ \n" style="fill: none; stroke: #1d2b36', svg)
    left, bottom, right, top = lake.space.geometry.bounds
    width = pyproj.Geod(ellps="WGS84").inv(left, (bottom + top) / 2, right, (bottom + top) / 2)[2]
    assert "<!-- 1 km -->" in svg
    assert np.ptp(np.array(bar, float)) / shore == pytest.approx(1000 / width, rel=0.01)


def test_threads_draw_the_same_sharp_figure_without_pyplot(u):
    mesh, before = mesh_of(u), pyplot.get_fignums()

    def draw(_):
        chart = field_map(mesh, mesh.points[:, 0], label="x", clim=(0, 2), contours=True)
        return figure_bytes(chart, ".png", u)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(draw, range(2))
    picture = Image.open(io.BytesIO(first))
    assert first == second and pyplot.get_fignums() == before
    assert picture.width > 1800 and round(picture.info["dpi"][0]) == 300
