"""The explorer as a user's code holds it: its parameters and its parts."""

import asyncio
import gc
import weakref

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
import pytest
import shapely

from ingp_explorer import Explorer, InputError, IntrinsicGP, Region, Torus, heat_kernel
from ingp_explorer.ui.controls.fields import InputBox
from ingp_explorer.ui.linked_maps import LinkedMaps
from ingp_explorer.ui.session.plain import DECLARED
from tests.ui.test_jobs import on_a_loop

SETTINGS = {
    "probe": (2.0, 0.5),
    "n_paths": 321,
    "window": 0.2,
    "diffusion_time": 0.7,
    "dt": 0.02,
    "on_crossing": "resample",
    "estimator": "exact",
    "nu": 1.5,
    "noise": 0.3,
    "seed": 4,
}
PUBLIC = ["example", "space", "X", "y", *SETTINGS, "models"]


@pytest.fixture
def explorer():
    return Explorer()


def heard(explorer, names):
    """The names in each batch of events from now on."""
    batches = []
    explorer.param.watch(lambda *events: batches.append({event.name for event in events}), names)
    return batches


def test_every_parameter_has_a_doc_a_label_and_for_numbers_soft_bounds_that_suit(explorer):
    assert all(explorer.param[name].doc and explorer.param[name].label for name in PUBLIC)
    assert all(setting.doc for setting in DECLARED.values())
    assert all(LinkedMaps.param[name].doc for name in LinkedMaps.param)
    slider = pn.widgets.FloatSlider.from_param(explorer.param.diffusion_time)
    for example in ("u-shape", "lake"):
        explorer.example = example
        for name in ("n_paths", "window", "diffusion_time", "dt", "noise"):
            low, high = explorer.param[name].softbounds
            assert 0 < low <= getattr(explorer, name) <= high < 1e5 * low
        assert (slider.start, slider.end) == explorer.param.diffusion_time.softbounds
    assert Explorer().param.window.softbounds[1] < 5


@pytest.mark.parametrize(("name", "value"), SETTINGS.items())
def test_a_setting_can_be_given_set_and_watched(explorer, name, value):
    batches = heard(explorer, [name])
    setattr(explorer, name, value)
    assert getattr(explorer, name) == getattr(Explorer(**{name: value}), name) == value
    assert batches == [{name}]


def test_a_setting_follows_a_widget_that_it_was_given():
    slider, select = (
        pn.widgets.FloatSlider(start=0.1, end=3, value=1),
        pn.widgets.Select(options=["u-shape", "lake"]),
    )
    timed, chosen = Explorer(diffusion_time=slider), Explorer(example=select)
    slider.value, select.value = 2, "lake"
    assert timed.models["in-GP"].diffusion_time_ == 2 and len(chosen.y) == 40


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, value) for name in ("window", "diffusion_time", "n_paths") for value in (0, "a")),
        ("dt", np.nan),
        ("nu", 7),
        ("estimator", np.zeros(2)),
        ("seed", -1),
        ("example", "moon"),
        ("space", "lake"),
        ("X", [[1, 0.5]]),
        ("y", [1]),
        ("probe", (1, 0)),
        ("probe", [[1, 0.5], [2, 0.5]]),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(explorer, name, value):
    batches, scene = heard(explorer, PUBLIC), explorer._session.scene
    with pytest.raises(InputError, match=name):
        setattr(explorer, name, value)
    with pytest.raises(InputError, match=name):
        explorer.param.update({"on_crossing": "resample", name: value})
    assert not batches and explorer._session.scene is scene and explorer.on_crossing == "reflect"


def test_the_constructor_refuses_what_makes_no_sense(u):
    for arguments, cause in [
        ({"space": u, "X": [[1, 0]], "y": [1]}, "on land"),
        ({"space": u, "X": [[1, 0.5]]}, "both X and y"),
        ({"space": u, "example": "torus"}, "its own space"),
        ({"example": "moon"}, "example must be one of"),
    ]:
        with pytest.raises(InputError, match=cause):
            Explorer(**arguments)
    with pytest.raises(TypeError, match="cannot be given models"):
        Explorer(models={})
    with pytest.raises(TypeError, match="models"):
        Explorer().models = {}


def test_x_and_y_together_are_one_edit_and_so_is_a_space(explorer, u):
    batches, X = heard(explorer, ["example", "space", "X", "y"]), u.grid(12)
    explorer.param.update(X=X, y=pd.Series(X[:, 0] ** 2, name="depth"))
    assert explorer.diffusion_time == pytest.approx(
        IntrinsicGP(u).fit(X, X[:, 0] ** 2).diffusion_time_
    )
    explorer.space = Region(shapely.box(-1, -1, 4, 1))
    assert np.array_equal(explorer.X, X) and explorer._session.scene.quantity == "depth"
    explorer.space = Torus()
    assert batches == [{"example", "X", "y"}, {"space"}, {"space", "X", "y"}]
    for _ in range(3):
        explorer._session.undo()
    assert explorer.example == "u-shape" and explorer._session.history.is_empty


def test_what_is_set_with_a_new_scene_outranks_what_would_suit_it(explorer):
    explorer.param.update(example="lake", diffusion_time=2e6, probe=(-94.004, 49.01))
    assert (explorer.diffusion_time, explorer.probe) == (2e6, (-94.004, 49.01))


def test_the_observations_are_handed_out_as_copies(explorer, u_shape):
    explorer.y[:] = 0
    explorer.X[:] = 0
    assert explorer.y == pytest.approx(u_shape.y) and np.array_equal(explorer.X, u_shape.X)


def test_the_models_are_those_on_screen(lake):
    explorer = Explorer(lake.space, lake.X, lake.y)
    explorer.diffusion_time = 2e6
    assert list(explorer.models) == ["in-GP", "RC-AGP", "Euclidean GP"]
    expected = IntrinsicGP(lake.space, diffusion_time=2e6).fit(lake.X, lake.y).predict(lake.X)
    assert explorer.models["in-GP"].predict(explorer.X) == pytest.approx(expected)
    assert explorer.space is lake.space and np.array_equal(explorer.y, lake.y)


def test_watchers_hear_of_new_models_and_of_nothing_else(explorer):
    table = pn.panel(pn.bind(lambda models: f"ν = {models['in-GP'].nu}", explorer.param.models))
    table.get_root()
    batches = heard(explorer, ["models"])
    explorer.param.update(probe=(2, 0.5), n_paths=50, window=0.3)
    assert not batches
    explorer.nu = 1.5
    assert batches and table._pane.object == "ν = 1.5"


def test_on_an_event_loop_the_models_are_up_to_date_whenever_they_are_read(explorer, u_shape):
    async def main():
        explorer.nu = 0.5
        read = explorer.models["in-GP"]
        while explorer._session.jobs.busy:
            await asyncio.sleep(0.001)
        assert read.nu == 0.5 and read.diffusion_time_ == explorer.diffusion_time > 3

    on_a_loop(main)


def test_the_parts_go_into_a_users_layout_without_a_second_header():
    explorer = Explorer(example="lake", n_paths=50, height=600)
    row = pn.Row(explorer.controls, explorer.maps)
    maps = row.select(LinkedMaps)[0]
    before = maps.models["panels"][1]["values"]
    row.select(InputBox)[2].type("1")
    assert explorer.diffusion_time == 1e6 and explorer.maps.height == 600
    assert not np.array_equal(maps.models["panels"][1]["values"], before)
    assert not any("<h1" in str(pane.object) for pane in pn.panel(explorer).select(pn.pane.HTML))


def test_a_plot_follows_the_parameters(explorer, u):
    def image(plot):
        cells = plot[()].traverse(lambda element: element, [hv.Image])[0].array()
        return cells[np.isfinite(cells[:, 2])][::97]

    model, kernel = explorer.plot("in-GP"), explorer.plot("Exact kernel")
    assert isinstance(model, hv.DynamicMap) and pn.Row(model, kernel).get_root()
    explorer.param.update(diffusion_time=0.3, probe=(2, 0.5))
    cells = image(model)
    assert cells[:, 2] == pytest.approx(explorer.models["in-GP"].predict(cells[:, :2]), abs=1e-5)
    cells = image(kernel)
    cells = cells[u.contains(cells[:, :2])]
    exact = heat_kernel(u, "exact")([[2, 0.5]], cells[:, :2], t=0.3)[0]
    assert cells[:, 2] == pytest.approx(exact, abs=0.01)
    with pytest.raises(InputError, match="RC-AGP"):
        explorer.plot("kriging")


def test_an_explorer_that_nobody_holds_is_freed():
    explorer = Explorer()
    layout = explorer.__panel__()
    held = weakref.ref(explorer)
    del explorer, layout
    gc.collect()
    assert held() is None
