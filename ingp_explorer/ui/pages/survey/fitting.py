"""The survey model's map of a scene, and the files made of it. Safe to call from any thread."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import param

from ....arrays import Points, States, Vector
from ....errors import InputError, taking_notes
from ....gp import SurveyGP
from ....gp.advice import Validation, expected_errors
from ....io.contours import contours_of
from ....io.export import lines_as_geojson
from ....io.maps import map_as, pixels_as
from ....io.rasters import Pixels, grid_over, pixels_of
from ....plot.figures import figure_bytes
from ....plot.isolines import contour_step
from ....plot.predictions import Predicted, of_pixels, predicted
from ....scenes.scene import Scene
from ....spaces import Region
from ....spaces.base import BoundedSpace, surveyed_part
from ....tasks import checkpoint
from ...session.quantities import Choice

CONTOURS = "contours.geojson"


class SurveySettings(param.Parameterized):
    """What the user can choose on the survey page."""

    likelihood: Any = Choice(
        objects={"Normal": "normal", "Lognormal": "lognormal"},
        label="Errors",
        doc="Lognormal is for positive values whose errors grow with them, such as concentrations.",
    )
    shown: Any = Choice(objects={"Map": "mean", "Its sd": "sd"})
    dots = param.Boolean(True, label="Observations")
    contours = param.Boolean(label="Contours")
    step = param.Number(None, label="every", doc="The step between contours.")
    base_map = param.Boolean(label="Base map, from OpenStreetMap")


class Look(NamedTuple):
    """How a map is drawn."""

    shown: str
    dots: bool
    #: Their step, or whether to have round ones.
    contours: bool | float
    base_map: bool


class SurveyMap(NamedTuple):
    """A fitted model's maps. The scores come later."""

    gp: SurveyGP
    quantity: str
    is_invented: bool
    dots: States
    #: The basins that hold observations.
    surveyed: BoundedSpace
    maps: dict[str, Predicted]
    #: Only a region has them.
    pixels: Pixels | None
    summary: dict[str, str]
    total: tuple[float, float]
    is_scored: bool = False
    errors: Validation | None = None

    def drawn(self, look: Look, responsive: bool = False) -> Any:
        """The HoloViews map. One of invented data says so itself, as it may be saved."""
        is_sd = look.shown == "sd"
        label = f"sd of {self.quantity}" if is_sd else self.quantity
        return self.maps[look.shown].map(
            label=label,
            title=f"Invented data: {label}" if self.is_invented else label,
            points=self.dots if look.dots else None,
            contours=bool(look.contours) if is_sd else look.contours,
            base_map=look.base_map,
            responsive=responsive,
        )

    def file(self, name: str, look: Look) -> bytes:
        """A figure shows what is on screen. The others hold both the mean and the sd."""
        suffix, region = name[name.rindex(".") :], self.surveyed
        if suffix in (".svg", ".png"):
            return figure_bytes(self.drawn(look._replace(base_map=False)), suffix, self.gp.space)
        if self.pixels is None or not isinstance(region, Region):
            return map_as(suffix, region, partial(self.gp.predict, return_std=True))
        if name != CONTOURS:
            return pixels_as(suffix, region, self.pixels)
        if not (step := contour_step(look.contours or True, self.pixels.bands[0])):
            raise InputError("The map is flat, so it has no contours.")
        return lines_as_geojson(region, contours_of(region, self.pixels, step))


def survey_maps(scene: Scene, y: Vector, likelihood: str) -> Iterator[SurveyMap]:
    """The map, and then the same with its expected error."""
    space, X = scene.space, scene.X
    if likelihood == "lognormal":
        _require_positive(space, y)
    gp = SurveyGP(space, likelihood=likelihood).fit(X, y)
    checkpoint("Predicting")
    surveyed, pixels = surveyed_part(space, gp._places.states, "map"), None
    if isinstance(space, Region) and isinstance(surveyed, Region):
        pixels = pixels_of(grid_over(surveyed), partial(gp.predict, return_std=True))
        maps = {shown: of_pixels(space, pixels, shown) for shown in ("mean", "sd")}
    else:
        maps = {shown: predicted(gp, shown) for shown in ("mean", "sd")}
    with taking_notes():  # All that these would say has been said.
        facts = gp.summary().rows, gp.total()
    about = scene.quantity or "value", scene.truth is not None, scene.drawn_states
    yield (survey := SurveyMap(gp, *about, surveyed, maps, pixels, *facts))
    yield survey._replace(is_scored=True, errors=_errors(gp, X, y))


def _errors(gp: SurveyGP, X: Points, y: Vector) -> Validation | None:
    with taking_notes():
        return expected_errors({"map": gp}, gp.space, X, y).get("map")


def _require_positive(space: BoundedSpace, y: Vector) -> None:
    if space.absorbs:
        raise InputError(
            "An absorbing shore pins the map to 0, which a lognormal map never reaches. Choose "
            "Normal, or Reflects."
        )
    if y.min() <= 0:
        raise InputError(
            f"Lognormal needs positive values, but the lowest is {y.min():g}. Choose Normal, or "
            "correct the table: sort it with the lowest first, and put a detection limit for zeros."
        )
