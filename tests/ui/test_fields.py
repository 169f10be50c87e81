import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingp_explorer import InputError
from ingp_explorer.io.tables.numerals import with_marks_of
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.fields import InputBox, as_typed, number_in
from ingp_explorer.ui.controls.sidebar import Sidebar
from ingp_explorer.ui.session.session import Session


def fields_of(session):
    layout = Sidebar(session, lambda: bytes).__panel__()
    return {field.shown["label"]: field for field in layout.select(InputBox)}


@pytest.mark.parametrize(
    ("text", "value"),
    [("0,3", 0.3), (" 0.3 ", 0.3), (",5", 0.5), ("−2,5e-3", -0.0025), ("1.500", 1.5),
     ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 500", 1500), ("1,500,000", 1.5e6)],
)  # fmt: skip
def test_a_number_is_read_with_either_decimal_mark(text, value):
    assert number_in(text, "w") == value


@pytest.mark.parametrize("text", ["5,000", "5.000", "5 000", "5000", "5e3"])
def test_a_whole_number_may_be_grouped_in_any_way(text):
    assert number_in(text, "N", is_whole=True) == 5000


@pytest.mark.parametrize(
    "text", ["", "wide", "0..3", "1,2,3", "3 km", "nan", "inf", "1e999", "1,500"]
)
def test_what_is_no_number_or_could_be_two_is_refused(text):
    with pytest.raises(InputError, match=r"w must be a number|could be 1\.5 or 1500"):
        number_in(text, "w")


@settings(derandomize=True, max_examples=200)
@given(st.floats(-1e30, 1e30))
def test_what_a_box_shows_is_read_back_as_it_was(value):
    assert number_in(as_typed(value), "w") == pytest.approx(value, rel=1e-11)
    assert number_in(as_typed(round(value % 1e9), True), "N", True) == round(value % 1e9)


def test_a_typed_cell_takes_its_columns_decimal_mark():
    assert with_marks_of(["1.5", "2"], "0,3") == "0.3" == with_marks_of(["1", "2"], "0,3")
    assert with_marks_of(["<0,5", "2"], "<0.3") == "<0,3"
    assert [with_marks_of(["1,5"], text) for text in ("0,3", "n.d.", "7")] == ["0,3", "n.d.", "7"]


def test_a_refusal_stands_at_its_box_changes_nothing_and_goes_with_the_next_value(session):
    window = fields_of(session)["Window w"]
    for text in ("-1", "", "wide"):
        window.type(text)
        assert "Window w" in window.problem and window.text == "0.15"
    assert session.settings.window == 0.15 and not session.notices.latest
    window.type("0,15")
    assert not window.problem
    window.type("0")
    session.settings.window = 0.2
    assert not window.problem and window.text == "0.2"


def test_a_lakes_boxes_and_captions_have_one_unit():
    session = Session(Scene.of_example("lake"))
    fields = fields_of(session)
    assert float(fields["Diffusion time t, km²"].text) == pytest.approx(3.3, abs=0.01)
    fields["Window w, km"].type("0,25")
    assert session.settings.window == 250


def test_a_slider_gets_past_stops_that_round_to_one_value(session):
    paths = fields_of(session)["Paths N"]
    low, _, step = paths.shown["track"]
    paths.slide(low)
    for _ in range(5):
        paths.slide(paths.shown["position"] + step)
    assert session.settings.n_paths == round(10 * math.pow(10, 5 * step))
