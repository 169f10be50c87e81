"""How the survey's map is drawn."""

from typing import Any, NamedTuple

import param

from ...session.quantities import Choice

#: What can stand in front, by the words on its button. The table is the uploads' to show.
VIEWS = {"Map": "mean", "Its sd": "sd", "Effects": "effects", "Over time": "totals"}


class SurveySettings(param.Parameterized):
    """What the user can choose above the map."""

    shown: Any = Choice(objects=VIEWS)
    dots = param.Boolean(True, label="Observations")
    contours = param.Boolean(label="Contours")
    step = param.Number(
        None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="every",
        doc="The step between contours.",
    )
    base_map = param.Boolean(label="Base map, from OpenStreetMap")


class Look(NamedTuple):
    """How a map is drawn."""

    #: "mean" or "sd".
    shown: str
    dots: bool
    #: Their step, or whether to have round ones.
    contours: bool | float
    base_map: bool
