import json
from urllib.parse import parse_qsl

import numpy as np
import pytest

import ingp_explorer as ingp
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.typed import formulas_of
from ingp_explorer.spaces.formulas.presets import PRESETS
from ingp_explorer.ui.controls.address import Address, follow_query, query
from ingp_explorer.ui.controls.surface_form import SurfaceForm
from ingp_explorer.ui.pages.script import script
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.plain import read_scene, scene_file

SADDLE = PRESETS["Saddle"]


def test_a_refused_draft_stays_in_its_boxes_and_undo_brings_the_formulas_back(session):
    edits.type_surface(session, SADDLE)
    form, saddle = SurfaceForm(session), session.scene
    session.follow(form.refresh)
    form._boxes["z"].type("sqrt(u)<b>")
    assert "“&lt;”" in form._refusals[0].object
    form._boxes["z"].type("sqrt(u)")
    assert session.scene is saddle and "z is undefined at" in form._refusals[0].object
    form._boxes["u_from"].type("1/4")
    assert (
        session.scene.space.contains([[0.25, 0, 0.5]])[0] and "z is" not in form._refusals[0].object
    )
    assert form._presets.value == "Your own"
    session.undo()
    assert session.scene is saddle and form._boxes["z"].text == "u^2 - v^2"
    assert form._presets.value == "Saddle"


def test_the_address_spells_out_a_typed_surface_and_is_held_to_the_same_limits(session):
    follow_query(session, SADDLE.texts | {"z": "u + v^2"})
    before, arguments = session.scene, dict(parse_qsl(query(session)))
    edits.choose_example(session, "u-shape")
    follow_query(session, arguments)
    assert session.scene.space == before.space and np.array_equal(session.scene.X, before.X)
    for text, cause in (("9**9**9", "too large"), ("sin(999*u)", "wiggly")):
        follow_query(session, arguments | {"z": text})
        assert session.scene.space == before.space and cause in session.notices.latest.text


def test_after_a_reload_the_address_of_an_edited_scene_still_gives_its_surface(session):
    Address(session, SADDLE.texts | {"own": "abc123"})
    assert formulas_of(session.scene) == SADDLE


def test_a_scene_file_is_held_to_the_limits_of_typing(session):
    edits.type_surface(session, SADDLE)
    saved = json.loads(scene_file(session)())
    saved["space"]["z"] = "open('x')"
    with pytest.raises(ingp.InputError, match="z has the unknown name “open”"):
        read_scene(Source("scene.json", json.dumps(saved).encode()))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The map runs from")  # The counted in-GP has only 50 paths.
@pytest.mark.parametrize("preset", ["Möbius strip", "Metric: hyperbolic"])
def test_a_typed_surface_opens_as_it_was_saved_and_its_code_gives_its_models(session, preset):
    edits.type_surface(session, PRESETS[preset], n_paths=50)
    opened, _ = read_scene(Source("scene.json", scene_file(session)()))
    assert opened.space == session.scene.space and formulas_of(opened) == PRESETS[preset]
    code, names, X = script(session), {}, session.scene.X
    exec(code, names)
    assert "saved" not in code and names["truth"](X) == pytest.approx(session.scene.truth(X))
    for title, spec in session.specs.items():
        expected = session.fitted(spec).predict(X)
        assert names["models"][title].predict(X) == pytest.approx(expected, abs=1e-3)
