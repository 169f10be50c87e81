import math
import pickle
import re

import numpy as np
import pytest

import ingp_explorer as ingp
from ingp_explorer.spaces.formulas import SurfaceFormulas, typed_surface
from ingp_explorer.spaces.formulas.formula import Formula
from ingp_explorer.spaces.formulas.presets import PRESETS


def changed(preset, **texts):
    return typed_surface(SurfaceFormulas.of(PRESETS[preset].texts | texts))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*u^2", 19),
        ("-u^2", -9),
        ("2^u^2", 512),
        ("u**-1 * 6", 2),
        ("u/v/2", 3),
        ("(u - v)²·π − 1", 6.25 * math.pi - 1),
        ("Sin(v)^2 + ln(e) + arctan(1)", math.sin(0.5) ** 2 + 1 + math.pi / 4),
        ("1e-1*u + .5 + 007 + 10.0e20/1e21", 8.8),
    ],
)
def test_a_formula_has_its_value_on_paper_and_so_has_its_python(text, value):
    formula, at = Formula(text, "z"), {"u": np.array([3.0]), "v": np.array([0.5])}
    assert formula(**at) == pytest.approx(value)
    assert eval(formula.python, {"np": np} | at) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2u", "as in 2*u"),
        ("u(1 + v)", "between “u” and “(”"),
        ("uv", "u*v"),
        ("0,5*u", "with a point: 0.5"),
        ("sin u", "as in sin(u)"),
        ("sin^2(u)", "as in sin(u)^2"),
        ("r*cos(u)", "unknown name “r”. The known names are u, v, pi, e, sin"),
        ("__import__('os')", "unknown name"),
        ("u.real", "the sign “.”"),
        ("u if v else 1", "unknown name “if”"),
        ("u // v", "incomplete"),
        ("sin(*u)", "incomplete"),
        ("sin(**u)", "incomplete"),
        ("()", "incomplete"),
        ("(u", "1 of “(” and 0 of “)”"),
        (" ", "empty"),
        ("9**9**9", "9^9^9, which is infinite or too large"),
        ("u + sqrt(-1)", "sqrt(-1), which is undefined"),
        ("1e999", "too large"),
        ("u+" * 200 + "u", "too long"),
        ("-" * 299 + "u", "too deep"),
        ("sin(" * 40 + "u" + ")" * 40, "too deep"),
        ("(" * 300, "300 of"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(ingp.InputError, match=f"^z .*{re.escape(cause)}"):
        Formula(text, "z")


def test_any_string_of_tokens_is_a_formula_or_is_refused():
    tokens = [*"uv()()+-*/^,.e ", "**", "2", "0", "1e9", "sin(", "pi", "é", "\n", "٣", "\0"]
    rng, n_parsed = np.random.default_rng(0), 0
    for length in rng.integers(1, 8, 3000):
        try:
            formula = Formula("".join(tokens[k] for k in rng.choice(len(tokens), length)), "z")
        except ingp.InputError:
            continue
        n_parsed += np.asarray(formula(u=np.ones(2), v=np.zeros(2))).dtype == float
    assert n_parsed > 100


@pytest.mark.parametrize(
    ("preset", "ours"), [("Torus", ingp.Torus), ("Swiss roll", ingp.SwissRoll)]
)
def test_a_typed_surface_is_the_built_in_one(preset, ours):
    typed, built_in = changed(preset), ours()
    assert typed.volume == pytest.approx(built_in.volume)
    assert typed.grid(50) == pytest.approx(built_in.grid(50))
    assert pickle.loads(pickle.dumps(typed)) == typed != changed(preset, v_edges="free", v_to="5")


@pytest.mark.parametrize(
    ("preset", "area"),
    [
        ("Metric: sphere", 4 * math.pi),
        ("Metric: hyperbolic", 4 * (1 / 0.25 - 1 / 3)),
        ("Metric: Klein bottle", 6),
        ("Metric: Swiss roll", 1877),
    ],
)
def test_a_typed_metric_has_its_known_area(preset, area):
    assert changed(preset).volume == pytest.approx(area, rel=0.005)


@pytest.mark.parametrize(
    ("preset", "texts", "cause"),
    [
        ("Saddle", {"z": "sqrt(u)"}, "z is undefined at (u, v) = (-1, -1)"),
        ("Saddle", {"z": "1/u"}, "z is infinite at (u, v) = (0, "),
        ("Saddle", {"z": "tan(2*v)"}, "0.7"),
        ("Saddle", {"z": "sin(1000*v)"}, "too wiggly to mesh, along v near (u, v)"),
        ("Saddle", {"z": "sin(400*pi*u)/1000"}, "too wiggly"),
        ("Saddle", {"z": "100*u*v"}, "too steep or too sheared to mesh, near (u, v)"),
        ("Saddle", {"z": "1e300*u"}, "too large"),
        ("Saddle", {"y": "u", "z": "u"}, "a change of v moves nothing"),
        ("Saddle", {"x": "u+v", "y": "u+v", "z": "0"}, "no area"),
        ("Saddle", {"x": "u^2"}, "degenerate near"),
        ("Plane", {"u_to": "1e5"}, "too long and thin"),
        ("Plane", {"x": "u + 1e12"}, "from the origin"),
        ("Plane", {"u_to": "-3"}, "must rise"),
        ("Plane", {"u_to": "v"}, "The end of u has the unknown name “v”"),
        ("Plane", {"u_edges": "sewn"}, "u_edges"),
        ("Plane", {"x": None}, "no text for x"),
        ("Torus", {"v_to": "4*pi"}, "covers itself"),
        ("Torus", {"v_to": "5"}, "v is glued, but its two ends are up to"),
        ("Möbius strip", {"u_edges": "glued"}, "They match if they are twisted."),
        ("Metric: hyperbolic", {"v_from": "0"}, "g_uu is infinite at (u, v) = (-2, 0)"),
        ("Metric: hyperbolic", {"g_uv": "1"}, "not positive at (u, v) = (-2, 1.0"),
        ("Metric: hyperbolic", {"g_vv": "2 + sin(200*u)"}, "too wiggly"),
        ("Metric: hyperbolic", {"v_edges": "glued"}, "v is glued, but its two ends do not match"),
    ],
)
def test_a_surface_that_cannot_be_meshed_is_refused_with_its_cause(preset, texts, cause):
    with pytest.raises(ingp.InputError, match=re.escape(cause)):
        changed(preset, **texts)
