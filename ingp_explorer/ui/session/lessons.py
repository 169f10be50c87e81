"""Seven lessons, each with prepared scenes. Formulas are TeX, between dollar signs in a text."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ...scenes.model_specs import EUCLIDEAN, IN_GP, RC_AGP
from ...scenes.scene import Scene
from ...scenes.thinned import THINNED
from ...scenes.typed import typed_scene
from ...spaces.formulas.presets import PRESETS
from .plain import DECLARED
from .session import Changes, Session

#: A lesson resets these settings to their defaults, whatever was tried before.
_RESET = (
    "n_paths", "on_crossing", "estimator", "nu", "fits_noise", "log_values", "seed",
    "more_models", "shown", "flat", "tool", "view",
    "trial_paths", "trial_window", "trial_time", "trial_place", "curvature_time",
)  # fmt: skip
KERNELS = PATHS, COUNT, EXACT, STRAIGHT = (
    "Brownian paths",
    "Counted kernel",
    "Exact kernel",
    "Euclidean kernel",
)
_TIME_FIRST = "time", "paths", "window"
#: The paths of the lesson on curvature, which are alike on its three surfaces.
_SAME_WALK: dict[str, Any] = {"diffusion_time": 1.0, "dt": 0.01}


class Setup(NamedTuple):
    """One scene of a lesson, with its task."""

    label: str
    make: Callable[[], Scene]
    task: str
    #: The titles of the maps and charts that the task is about. The others make room for them.
    #: A phone shows the first two maps, or the first of a page of charts.
    subject: tuple[str, ...]
    #: The parts of the sidebar that the task uses. They come first.
    controls: tuple[str, ...]
    #: The settings that differ from the usual.
    settings: dict[str, Any]


class Lesson(NamedTuple):
    """A few sentences, a formula, and some scenes."""

    title: str
    gist: str
    text: str
    formula: str
    setups: tuple[Setup, ...]


def _example(name: str) -> Callable[[], Scene]:
    return partial(Scene.of_example, name)


LESSONS = (
    Lesson(
        "Why Euclidean fails",
        "Near in a straight line is not near through the water.",
        "A Gaussian process fills in a map by letting near places share their values. The usual "
        "kernel measures nearness in a straight line, and so straight across land. Where data are "
        "missing, it borrows from the other side of the peninsula. The in-GP borrows only through "
        "the water.",
        r"k(x, y) = \exp(-|x - y|^2 / 2\ell^2)",
        (
            Setup(
                "The U",
                THINNED["u-shape-thinned"],
                "Click on a map to add four observations at the end of the upper arm. The "
                "Euclidean GP's error, its RMSE, falls. Does it catch up?",
                (IN_GP, EUCLIDEAN, "Truth"),
                ("tools",),
                {"tool": "observe"},
            ),
            Setup(
                "The Aral Sea",
                THINNED["aral-thinned"],
                "The orange rings are real measurements that the models have not seen. Click "
                "among them to reveal a few. Which model gains more?",
                (IN_GP, EUCLIDEAN, "Truth"),
                ("tools",),
                {"nu": 0.5, "tool": "observe"},
            ),
        ),
    ),
    Lesson(
        "Paths make a kernel",
        "Let paths wander, and count where they end.",
        "Paths leave the probe $x$, wander and bounce off the shore. Their density at $y$ "
        "after the time $t$ is the heat kernel. It is a valid covariance on any space, and it is "
        "small wherever few paths arrive. To estimate it, count the paths that end within $w$ of "
        "$y$, and divide by their number $N$ and the window's area $V$.",
        r"k_t(x, y) \approx \text{count} \,/\, (N V)",
        (
            Setup(
                "The U",
                _example("u-shape"),
                "Only the Euclidean kernel reaches the lower arm. Click in the bend to move the "
                "probe there. Where do the paths go now?",
                (PATHS, STRAIGHT, COUNT, EXACT),
                ("paths", "window", "time"),
                {"diffusion_time": 0.6, "probe": (2.0, 0.3)},
            ),
        ),
    ),
    Lesson(
        "N and w",
        "A narrow window is noisy, and a wide one is blurred.",
        "A count is binomial, so its noise falls with the root of the paths in the window. A wider "
        "window catches more, but averages the kernel over places where it differs, which is a "
        "bias. The best $w$ balances the two. In the plane, halving the error then takes eight "
        "times the paths.",
        r"\text{error} \approx b w^2 + \sqrt{k / (N V)}",
        (
            Setup(
                "In the U",
                _example("u-shape"),
                "Move the window w until the Counted kernel is the fewest per cent from exact. "
                "Then type 100,000 for N, and look again. Has the best w grown or shrunk?",
                (COUNT, EXACT, PATHS),
                ("window", "paths", "time"),
                {"diffusion_time": 0.4, "n_paths": 2000, "window": 0.04},
            ),
            Setup(
                "On the line",
                _example("u-shape"),
                "Move the window w to the lowest point of the curve “both”. Then cut N to 300. "
                "Which way does that point move, and which curve pushes it?",
                ("Error against the window", "The count against the truth"),
                ("trial_window", "trial_paths", "trial"),
                {"view": "line", "trial_window": 0.1},
            ),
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
        (
            Setup(
                "The maps",
                _example("u-shape"),
                "Raise t until the in-GP's error, its RMSE, is least. Then press Fit, which never "
                "sees the truth. How close does it come?",
                (IN_GP, "Truth"),
                _TIME_FIRST,
                {"diffusion_time": 0.03},
            ),
            Setup(
                "The likelihood",
                _example("u-shape"),
                "Click on the peak of the in-GP's curve, to move t there. Then press Fit. How far "
                "does t move?",
                ("Marginal likelihood", "The in-GP at t"),
                ("time",),
                {"diffusion_time": 0.03, "view": "likelihood"},
            ),
        ),
    ),
    Lesson(
        "Curved spaces",
        "On a roll or a torus, the air is the land.",
        "Paths can wander on a surface too. Its metric $g$ says how long a step in the flat chart "
        "really is, and $G$ is its determinant. Two parts of a surface may nearly touch, but a "
        "path must go all the way round to get from one to the other. The Euclidean kernel jumps "
        "the gap.",
        r"dx = \tfrac12 G^{-1/2} \operatorname{div}(G^{1/2} g^{-1}) \, dt + g^{-1/2} \, dB",
        (
            Setup(
                "Swiss roll",
                _example("swiss-roll"),
                "Press Flat to unroll the sheet. The exact kernel is one spot. Why has the "
                "Euclidean kernel several?",
                (EXACT, STRAIGHT, PATHS),
                _TIME_FIRST,
                {"diffusion_time": 30},
            ),
            Setup(
                "Bitten torus",
                _example("bitten-torus"),
                "The probe is beside the bite, which the Euclidean kernel jumps. Raise t. When "
                "does the exact kernel reach the far side, the long way round?",
                (EXACT, STRAIGHT, PATHS),
                _TIME_FIRST,
                {"diffusion_time": 10},
            ),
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
        (
            Setup(
                "The atlas",
                _example("torus-cloud"),
                "Set Charts to 1. One flat chart cannot hold a torus: where does the path go then?",
                (),
                ("shape",),
                {"view": "atlas"},
            ),
            Setup(
                "The models",
                _example("u-cloud"),
                "The orange edges were found from the points alone. Raise Gap threshold until "
                "the two arms join. What becomes of the RC-AGP's lead?",
                (RC_AGP, EUCLIDEAN, "Truth"),
                ("shape",),
                {},
            ),
        ),
    ),
    Lesson(
        "Curvature",
        "A sphere keeps paths near, and a hyperbolic plane lets them go.",
        r"A circle of radius $r$ is $2\pi r$ long in the plane. On a sphere, with the curvature "
        "$K = 1$, it is shorter. On the hyperbolic plane, with $K = -1$, it is longer. Paths drift "
        "to where there is more room. So in the same time they get less far on the sphere, and "
        "the kernel's peak stays higher. On the hyperbolic plane they get farther, and it is "
        "lower.",
        r"k_t(x, x) \approx (1 + K t / 6) \,/\, 2\pi t \quad \text{for short } t",
        (
            Setup(
                "Peaks",
                _example("sphere"),
                "All three have the same t. Whose peak is highest? Lower t to 0.05: can you still "
                "tell them apart? Then raise it to 5.",
                ("The kernel", "The peak against t"),
                ("curvature",),
                {"view": "curvature"},
            ),
            Setup(
                "Spread",
                _example("sphere"),
                "Whose paths get farthest? Raise t from 1 to 4, which doubles the mean distance in "
                "the plane. Does it double on the other two?",
                ("How far paths get", "Room at each distance"),
                ("curvature",),
                {"view": "curvature"},
            ),
            Setup(
                "Sphere",
                _example("sphere"),
                "At t = 1 the peak is 1.19 × the Euclidean one, near the formula's 1 + 1/6. Type "
                "5 for t. Why does the kernel become almost even?",
                (EXACT, PATHS),
                _TIME_FIRST,
                _SAME_WALK | {"probe": (0.36, -0.48, 0.8)},
            ),
            Setup(
                "Plane",
                partial(typed_scene, PRESETS["Plane"]),
                "At t = 1 the peak is 1.00 × the Euclidean one. Type sin(u) for z, which bends the "
                "plane as paper bends. Then u*v, a saddle. Which changes the peak?",
                (EXACT, PATHS),
                ("shape", *_TIME_FIRST),
                _SAME_WALK | {"probe": (0.0, 0.0, 0.0)},
            ),
            Setup(
                "Disc",
                _example("hyperbolic-disc"),
                "On this hyperbolic disc the peak is 0.85 × the Euclidean one. Click halfway to "
                "the rim. The spot looks smaller, as the circles do. Has its peak changed?",
                (EXACT, PATHS),
                _TIME_FIRST,
                _SAME_WALK | {"probe": (0.0, 0.0)},
            ),
        ),
    ),
)


def setup_of(lesson: tuple[int, int]) -> Setup:
    """The setup for a pair of the lesson's number, from 1, and the setup's index, from 0."""
    return LESSONS[lesson[0] - 1].setups[lesson[1]]


def settings_for(number: int, setup: int) -> Changes:
    """All the settings with which one of a lesson's scenes starts."""
    defaults = {name: DECLARED[name].default for name in _RESET}
    return defaults | setup_of((number, setup)).settings | {"lesson": (number, setup)}


def begin(session: Session, number: int, setup: int = 0) -> None:
    """Go to one of a lesson's scenes. Lessons are numbered from 1."""
    make = setup_of((number, setup)).make
    session.load("Setting up the lesson", make, **settings_for(number, setup))


def setup_on_screen(session: Session) -> Setup | None:
    """The open lesson's scene, unless the user has gone to another view."""
    display = session.display
    setup = display.lesson and setup_of(display.lesson)
    return setup if setup and setup.settings.get("view", "explore") == display.view else None


def is_of_kernels(subject: tuple[str, ...]) -> bool:
    """Whether a subject is in the first page's group of kernels, and not in that of models."""
    return bool(subject) and subject[0] in KERNELS


def subject_of(session: Session) -> tuple[str, ...]:
    """The titles of the maps to which a lesson confines the page. If there are none, all show."""
    setup = setup_on_screen(session)
    # The other tools change the data, which only the models' maps show.
    if setup is None or (is_of_kernels(setup.subject) and session.display.tool != "probe"):
        return ()
    return setup.subject
