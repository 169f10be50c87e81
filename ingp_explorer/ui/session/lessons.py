"""Six lessons, each with a prepared scene. Formulas are TeX, between dollar signs in a text."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...arrays import Mask, Points
from ...scenes.scene import HeldOut, Scene
from .plain import DECLARED
from .session import Session

#: A lesson starts from the usual values of these, whatever was tried before.
_RESET = (
    "n_paths", "on_crossing", "estimator", "nu", "fits_noise", "log_values", "seed",
    "more_models", "shown", "flat", "tool", "view",
)  # fmt: skip


class Setup(NamedTuple):
    """A scene, and the settings that differ from the usual."""

    label: str
    make: Callable[[], Scene]
    settings: dict[str, Any]


class Lesson(NamedTuple):
    """A few sentences, a formula, and one thing to try."""

    title: str
    gist: str
    text: str
    formula: str
    task: str
    setups: tuple[Setup, ...]


def _example(label: str, name: str, **settings: Any) -> Setup:
    return Setup(label, partial(Scene.of_example, name), settings)


def _thinned(name: str, is_left_out: Callable[[Points], Mask], remark: str) -> Scene:
    whole = Scene.of_example(name)
    rows = is_left_out(whole.X)
    held_out = HeldOut(whole.X[rows], whole.given[rows]) if whole.truth is None else None
    return replace(whole.only(~rows), description=remark, held_out=held_out)


def _bare_arm() -> Scene:
    remark = "The U without four points of its upper arm. After Niu et al. (2019)."
    return _thinned("u-shape", lambda X: (X[:, 0] > 2) & (X[:, 1] > 0), remark)


def _bare_basin() -> Scene:
    remark = (
        "The Aral Sea without the south of its western basin, where the values were low. The "
        "models are scored on those, and Observe reveals one. Data from gamair (GPL)."
    )
    return _thinned("aral", lambda X: (X[:, 0] < 58.95) & (X[:, 1] < 45.2), remark)


LESSONS = (
    Lesson(
        "Why Euclidean fails",
        "Near in a straight line is not near through the water.",
        "A Gaussian process fills in a map by letting near places share their values. The usual "
        "kernel measures nearness in a straight line, and so straight across land. Where data are "
        "missing, it borrows from the other side of the peninsula. The in-GP borrows only through "
        "the water.",
        r"k(x, y) = \exp(-|x - y|^2 / 2\ell^2)",
        "Choose Observe, and click in the part without data. How many points does the Euclidean GP "
        "need to catch up?",
        (Setup("The U", _bare_arm, {}), Setup("The Aral Sea", _bare_basin, {"nu": 0.5})),
    ),
    Lesson(
        "Paths make a kernel",
        "Let paths wander, and count where they end.",
        "Paths leave the probe $x$, wander and bounce off the shore. Their density at $y$ "
        "after the time $t$ is the heat kernel. It is a valid covariance on any space, and it is "
        "small wherever few paths arrive. To estimate it, count the paths that end within $w$ of "
        "$y$, and divide by their number $N$ and the window's area $V$. The Counted in-GP "
        "predicts with such counts.",
        r"k_t(x, y) \approx \text{count} \,/\, (N V)",
        "Click in the bend to move the probe there. Only then do paths reach both arms.",
        (_example("The U", "u-shape", diffusion_time=0.6, probe=(2.0, 0.3)),),
    ),
    Lesson(
        "N and w",
        "A narrow window is noisy, and a wide one is blurred.",
        "A count is binomial, so its noise falls with the root of the paths in the window. A wider "
        "window catches more, but averages the kernel over places where it differs, which is a "
        "bias. The best $w$ balances the two. In the plane, halving the error then takes eight "
        "times the paths.",
        r"\text{error} \approx b w^2 + \sqrt{k / (N V)}",
        "Move the window w until the Counted kernel is closest to the exact one, and watch the "
        "Counted in-GP's RMSE too. Then raise N: does the best w grow or shrink?",
        (
            _example("In the U", "u-shape", diffusion_time=0.4, n_paths=2000, window=0.04),
            _example("On the line", "u-shape", view="line"),
        ),
    ),
    Lesson(
        "t as length-scale",
        "The longer the paths walk, the smoother the map.",
        r"In the time $t$ a path gets about $\sqrt t$ from its start, so $\sqrt t$ is the in-GP's "
        "length-scale. If it is short, each observation makes a bump, and the map falls back to "
        "the mean between them. If it is long, the map cannot follow the data. The marginal "
        "likelihood finds the time between.",
        r"k_t(x, y) = \exp(-|x - y|^2 / 2t) \,/\, 2\pi t \quad \text{far from shore}",
        "Raise t until the in-GP's RMSE is least, and then press Fit. It never sees the truth: how "
        "close does it come?",
        (
            _example("The maps", "u-shape", diffusion_time=0.03),
            _example("The likelihood", "u-shape", diffusion_time=0.03, view="likelihood"),
        ),
    ),
    Lesson(
        "Curved spaces",
        "On a roll or a torus, the air is the land.",
        "Paths can wander on a surface too. Its metric $g$ says how long a step in the flat chart "
        "really is, and $G$ is its determinant. The layers of the roll nearly touch, but a path "
        "must go all the way round to reach the next. The Euclidean kernel jumps the gap.",
        r"dx = \tfrac12 G^{-1/2} \operatorname{div}(G^{1/2} g^{-1}) \, dt + g^{-1/2} \, dB",
        "Press Flat to unroll the sheet. The heat kernel is one spot. Why has the Euclidean kernel "
        "several?",
        (
            _example("Swiss roll", "swiss-roll", diffusion_time=30),
            _example("Bitten torus", "bitten-torus"),
        ),
    ),
    Lesson(
        "Atlases and RC-AGP",
        "When all that you have is points, learn the space first.",
        "A point cloud has no shore and no formula. Small, overlapping charts cover it, and "
        "a path hops from one to the next. The Riemannian-corrected atlas GP (RC-AGP) needs the "
        "heat kernel $H$ only between the centres of a few subsets. With $p$ for a place's share "
        "in each, $H$ corrects a Euclidean kernel, which supplies the detail.",
        r"k(x, y) = p(x)^\top H \, p(y) \, \exp(-|x - y|^2 / 2\ell^2)",
        "Set Charts to 1 on the torus. One flat chart cannot hold it: where does the path go then?",
        (
            _example("The atlas", "torus-cloud", view="atlas"),
            _example("The models", "u-cloud", more_models=True),
        ),
    ),
)


def begin(session: Session, number: int, setup: int = 0) -> None:
    """Go to one of a lesson's scenes. Lessons are numbered from 1."""
    chosen = LESSONS[number - 1].setups[setup]
    settings = {name: DECLARED[name].default for name in _RESET} | chosen.settings
    session.load("Setting up the lesson", chosen.make, **settings, lesson=(number, setup))
