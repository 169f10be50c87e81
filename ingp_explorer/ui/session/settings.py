"""The settings, in groups. The first two are the explorer's public ones."""

import math
from typing import Any

import param

from .parameter_types import Choice, Count, Positive
from .views import VIEWS


class PathSettings(param.Parameterized):
    """How the paths walk and are counted. The scene sets the soft bounds that have a unit."""

    n_paths = Count(
        5000,
        softbounds=(10, 200_000),
        allow_refs=True,
        label="Paths N",
        doc="More paths make the count less noisy.",
    )
    window = Positive(
        1, allow_refs=True, label="Window w", doc="How near a path must end to count."
    )
    diffusion_time = Positive(
        1,
        allow_refs=True,
        label="Diffusion time t",
        doc="Longer walks give smoother maps.",
    )
    dt = Positive(
        1,
        allow_refs=True,
        label="Step dt",
        doc="The duration of one step. Shorter steps follow the boundary better.",
    )
    on_crossing: Any = Choice(
        objects={"Reflect": "reflect", "Resample": "resample"},
        allow_refs=True,
        label="At the edge",
        doc="A step that meets the boundary is mirrored, or drawn again as in the papers.",
    )


class ModelSettings(param.Parameterized):
    """The models' public settings."""

    estimator: Any = Choice(
        objects={"Transfer": "transfer", "Counted": "window", "Exact": "exact"},
        allow_refs=True,
        label="Kernel",
        doc="Short paths from everywhere, the papers' counts with this N and w, or no paths.",
    )
    nu: Any = Choice(
        default=math.inf,
        objects={"½": 0.5, "3/2": 1.5, "5/2": 2.5, "∞": math.inf, "auto": "auto"},
        allow_refs=True,
        label="Smoothness",
        doc="∞ is the heat kernel, lower is rougher, and auto averages over all four.",
    )
    noise = Positive(
        1,
        allow_refs=True,
        label="Noise sd",
        doc="The sd of a measurement's error, added to samples of the truth.",
    )
    seed = param.Integer(
        0,
        bounds=(0, 2**31),
        softbounds=(0, 100),
        allow_refs=True,
        label="Seed",
        doc="Picks the paths, the noise and the draw.",
    )


class ModelOptions(param.Parameterized):
    """The models' rarer settings."""

    patch_paths = Count(
        100,
        softbounds=(10, 2000),
        label="Paths per patch",
        doc="The transfer estimator's short paths from each node's patch.",
    )
    patch_window = Positive(
        1, label="Patch window", doc="The transfer estimator's windows. Smaller ones resolve more."
    )
    fits_noise = param.Boolean(
        True, label="Fit the noise", doc="Otherwise the models are told the noise above."
    )
    log_values = param.Boolean(
        label="Log values", doc="Model the logarithm, for values such as concentrations."
    )
    more_models = param.Boolean(
        label="Add S-AGP and GL-GP", doc="The sparse in-GP, and the graph Laplacian's GP."
    )


class SurveyDisplay(param.Parameterized):
    """The Survey page's view, and how its map is drawn."""

    front: Any = Choice(
        objects={
            "Map": "mean",
            "Its sd": "sd",
            "Chance above": "exceedance",
            "Effects": "effects",
            "Over time": "totals",
            "Stage curve": "stage",
            "Diagnostics": "diagnostics",
            "Table": "table",
        },
        doc="The view in front.",
    )
    dots = param.Boolean(True, label="Observations")
    contours = param.Boolean(label="Contours")
    levels: Any = param.Parameter(
        doc="The step between contours, a tuple of their levels, or None for round ones."
    )
    base_map = param.Boolean(label="Base map, from OpenStreetMap")


class DisplaySettings(param.Parameterized):
    """The page and the maps that are on screen, and the tool that a click applies."""

    view: Any = Choice(objects=list(VIEWS), label="Page", doc="The page that is open.")
    lesson: Any = param.Parameter(doc="The number of the open lesson, and of its scene.")
    tool: Any = Choice(
        objects={
            "Probe": "probe",
            "Observe": "observe",
            "Label": "label",
            "Erase": "erase",
            "Draw shore": "shore",
            "Draw island": "island",
            "Move vertex": "vertex",
        },
        label="Click to",
        doc="Observe adds a measurement, and Label a class. The probe is where the paths start.",
    )
    shown: Any = Choice(objects=["mean", "sd", "error", "draw"], doc="What the models' maps show.")
    flat = param.Boolean(doc="Whether a surface, a sea or a solid's section is laid flat.")
    axis: Any = Choice(
        default=2,
        objects={"x": 0, "y": 1, "z": 2},
        label="Across",
        doc="The axis across the cutting plane.",
    )
    cut = param.Magnitude(
        0.5,
        step=0.01,
        label="Cutting plane",
        doc="Where the cutting plane is, from one side to the other.",
    )
