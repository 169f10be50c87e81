"""The app's views, each with its tab and the controls that change it."""

from typing import NamedTuple


class View(NamedTuple):
    """One view of the app.

    `controls` names the parts of the sidebar that it shows. `about` introduces the view. If it is
    empty, the scene's description is shown.
    """

    tab: str
    label: str
    controls: tuple[str, ...]
    about: str = ""


_SPACE = ("example", "shape")
_MODEL = ("kernel", "smoothness", "shore", "noise", "seed")
_PATHS = ("paths", "window", "time")
_KNOWN_KERNEL = ("trial_paths", "trial_window", "trial", "seed")

#: The parts that the first page folds away.
FOLDED = ("dt", "rule", *_MODEL)

VIEWS = {
    "explore": View("Explore", "Maps", (*_SPACE, "cut", "tools", *_PATHS, "more", "files", "rest")),
    "scores": View("Explore", "Scores", (*_SPACE, "time", "more", *_MODEL, "files")),
    "code": View("Explore", "Show the code", (*_SPACE, *_PATHS, "more", "files", "rest")),
    "survey": View("Survey", "Survey", (), "From a shore and a table to a map, with its error."),
    "line": View(
        "Estimator",
        "Line",
        _KNOWN_KERNEL,
        "On a line the heat kernel is a normal density, so the papers' count can be checked.",
    ),
    "plane": View(
        "Estimator",
        "Plane",
        _KNOWN_KERNEL,
        "In the plane a window is a disc. It catches fewer paths, so the error falls more slowly.",
    ),
    "rivals": View(
        "Estimator",
        "Window or transfer",
        (*_SPACE, "cut", "window", "time", "dt", "patches", "seed"),
        "The same number of steps, spent on long paths from the probe or on short ones from "
        "everywhere. Click to move the probe.",
    ),
    "shore": View(
        "Estimator",
        "At the shore",
        (*_SPACE, "cut", "window", "dt", "seed"),
        "Paths that start evenly spread should stay so. Drawing a step again, as the papers do, "
        "drives them off the shore.",
    ),
    "likelihood": View(
        "Estimator",
        "Likelihood",
        (*_SPACE, "cut", "time", *_MODEL),
        "The data choose the diffusion time. Click on the curve to try one.",
    ),
    "modes": View(
        "Estimator",
        "Modes",
        (*_SPACE, "cut", "time", "shore"),
        "The kernel is a sum of standing waves, and each fades as exp(−λt/2). The longer the time, "
        "the fewer are left.",
    ),
    "curvature": View(
        "Estimator",
        "Curvature",
        ("curvature",),
        "The same t on a sphere, a plane and a hyperbolic plane, of curvature +1, 0 and −1.",
    ),
    "sparse": View(
        "Estimator",
        "Sparse",
        (*_SPACE, "cut", "inducing", "time", *_MODEL),
        "The sparse in-GP reaches the data only through its inducing points. Drag one, or click it "
        "and then its new place.",
    ),
    "atlas": View("Atlas", "Atlas", (*_SPACE, "seed")),
    "paths": View(
        "Samples",
        "In time",
        ("sample_paths", "seed"),
        "The start of each path is drawn at once. Then each next value is drawn given the past, "
        "from within the band.",
    ),
    "draws": View(
        "Samples",
        "On this space",
        (*_SPACE, "cut", "time", *_MODEL),
        "Maps that the models find plausible, before and after seeing the data. Change the seed "
        "for others.",
    ),
    "lessons": View(
        "Lessons",
        "Lessons",
        (),
        "Seven short lessons. Each sets up a scene, and leaves you one thing to try.",
    ),
}
