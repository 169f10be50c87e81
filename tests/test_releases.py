"""What was released keeps working. Each file in releases/ was written by its own release."""

import json
from urllib.parse import parse_qsl

import pytest

import ingp_explorer as ingp
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.address import follow_query, query
from ingp_explorer.ui.session.session import Session
from tests.cases import ROOT
from tests.surface import surface

FITTED = ["signal_", "noise_", "log_marginal_likelihood_"]
#: As the address bar of 91bc2fc showed it, with every setting moved.
ADDRESS = (
    "example=torus&view=scores&major_radius=4&minor_radius=1.5&n_paths=700&window=0.8"
    "&diffusion_time=6.5&dt=0.15&on_crossing=resample&estimator=exact&patch_paths=150"
    "&patch_window=1.9&nu=1.5&noise=0.05&fits_noise=False&log_values=True&seed=3"
    "&more_models=True&shown=sd&flat=True&axis=1&cut=0.25"
)


@pytest.fixture(params=sorted(ROOT.glob("tests/releases/*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_every_name_flag_and_part_of_an_address_is_still_there(released):
    today = surface()
    lost = {
        kind: [item for item in old if item not in today[kind]] for kind, old in released.items()
    }
    assert lost == {kind: [] for kind in released}


def test_every_call_still_takes_its_arguments_in_order_with_their_defaults(released):
    today = surface()["calls"]
    for name, old in released["calls"].items():
        positional = [argument for argument in old if not argument.startswith("*")]
        assert today[name][: len(positional)] == positional, name
        assert {argument.lstrip("*") for argument in old} <= {
            argument.lstrip("*") for argument in today[name]
        }, name
        assert all("=" in argument for argument in today[name] if argument not in old), name


@pytest.mark.parametrize(
    ("kind", "attributes"),
    [
        (ingp.IntrinsicGP, [*FITTED, "diffusion_time_"]),
        (ingp.SparseIntrinsicGP, [*FITTED, "diffusion_time_", "inducing_points_"]),
        (ingp.RCAGP, [*FITTED, "diffusion_time_", "length_scale_", "centres_"]),
        (ingp.EuclideanGP, [*FITTED, "length_scale_"]),
        (ingp.IntrinsicGPClassifier, ["classes_", "signal_", "diffusion_time_"]),
        (ingp.EuclideanGPClassifier, ["classes_", "signal_", "length_scale_"]),
    ],
)
def test_models_keep_their_fitted_attributes(u_shape, kind, attributes):
    y = u_shape.y > 0 if "classes_" in attributes else u_shape.y
    model = kind(u_shape.space).fit(u_shape.X, y)
    assert [name for name in attributes if not hasattr(model, name)] == []


def test_other_objects_keep_their_attributes(u_shape):
    for owner, names in [
        (u_shape, "space X y truth"),
        (u_shape.space, "dim volume geometry crs shore barriers"),
        (ingp.Explorer(), "space X y models n_paths window diffusion_time"),
    ]:
        assert [name for name in names.split() if not hasattr(owner, name)] == []
    assert issubclass(ingp.InputError, ValueError) and issubclass(ingp.InputWarning, UserWarning)


def test_a_released_address_brings_back_all_that_it_held():
    session, asked = Session(Scene.of_example("u-shape")), dict(parse_qsl(ADDRESS))
    follow_query(session, asked)
    shown = dict(parse_qsl(query(session)))
    assert session.scene.space == ingp.Torus(4, 1.5) and float(shown["major_radius"]) == 4
    del asked["major_radius"]
    assert asked.items() <= shown.items()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_scene_of_each_format_is_saved_again_with_nothing_lost(version, tmp_path):
    path = ROOT / f"tests/scenes/version-{version}.json"
    ingp.Explorer.open(path).save(tmp_path / "again.json")
    old, new = (json.loads(file.read_text()) for file in (path, tmp_path / "again.json"))
    assert old.pop("version") == version
    # Whether a sample follows the noise slider again depends on the last digit of its truth.
    del old["observations"]["sampled"], new["observations"]["sampled"]
    assert old.pop("settings").items() <= new["settings"].items()
    assert {key: new[key] for key in old} == old
