"""The options of a survey's map, and the combinations that can be refused without reading a file.

Messages name an option by its flag. Python and the app reword them through `io.flags`.
"""

import difflib
import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from .._internal.checks import one_of, positive, whole
from ..errors import InputError
from ..gp.bands import MapBands
from ..gp.likelihoods.base import Family
from ..gp.likelihoods.choice import LIKELIHOODS
from ..gp.suggestions.choice import MOST_SUGGESTED
from ..io.writers.contours import Contours, checked_contours
from ..spaces.crs import parse_crs

#: The title of each model that can make the map.
TITLES = {"survey": "Survey GP", "ingp": "in-GP", "rcagp": "RC-AGP", "euclidean": "Euclidean GP"}
#: COLUMN, COLUMN=RASTER or COLUMN=VALUE as typed, or else a column with what the map takes for it.
Covariate = str | tuple[str, Any]

_REPEATED = "where", "boundary_where", "covariate", "category"
_NUMBERS = "shore_value", "min", "max", "cell_size", "max_distance", "join_within", "above"
_GOALS = "map", "total", "maximum", "limit"
_OF_SURVEY_MODEL = (
    "likelihood", "min", "max", "effort", "date", "on", "noise_sd", "shore_value", "covariate",
    "category",
)  # fmt: skip
#: The options that a network refuses, each with the reason.
_NOT_ON_NETWORK = {
    "land": "has lines, and no polygons of land",
    "nested": "has lines, and no polygons within others",
    "solid": "has lines, and no inside",
    "barriers": "is already cut wherever its lines have a gap",
    "open_edges": "has no shore to open",
    "contours": "has no area to draw them across",
    "stage_curve": "has no area to hold water",
}


@dataclass(frozen=True, eq=False)
class Options:
    """The flags of `fit`, with underscores. docs/fit.md says what each one means."""

    # How the shore is read.
    boundary_crs: Any = None
    boundary_layer: str | None = None
    boundary_where: tuple[str, ...] = ()
    land: bool = False
    nested: str | None = None
    solid: bool = False
    network: bool = False
    join_within: float | None = None
    barriers: Any = None
    open_edges: Any = None
    #: None leaves a space as it is, and makes a file's shore reflect.
    shore: str | None = None

    # How the table is read.
    layer: str | None = None
    coordinates: tuple[str, ...] | None = None
    crs: Any = None
    max_distance: float | None = None
    value: str | None = None
    unit: str | None = None
    where: tuple[str, ...] = ()
    by: str | None = None
    limit: float | str | None = None
    no_data: float | str | None = None

    # The model.
    model: str | None = None
    nu: float | str | None = None
    compare: bool = False
    log: bool = False
    likelihood: str | None = None
    min: float | None = None
    max: float | None = None
    shore_value: float | None = None
    noise_sd: str | None = None
    effort: str | None = None
    date: str | None = None
    covariate: tuple[Covariate, ...] = ()
    #: The covariates whose numbers are codes for categories.
    category: tuple[str, ...] = ()

    # The map.
    #: A date, or a pair of dates for the average over that period.
    on: Any = None
    at: Any = None
    cell_size: float | None = None
    contours: Contours | None = None
    out_crs: Any = None

    # The questions.
    above: float | None = None
    quantiles: tuple[float, ...] = ()
    #: A file, a GeoDataFrame, or a dictionary of names and polygons.
    zones: Any = None
    zone_names: str | None = None
    stage_curve: bool = False
    suggest: int | None = None
    #: One of `_GOALS`, or a limit.
    goal: str | float | None = None

    @classmethod
    def of(cls, **given: Any) -> Self:
        """The options from keywords or from the command's text, each checked on its own."""
        names = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in names]:
            close = difflib.get_close_matches(unknown[0], names, 1)
            advice = f"Did you mean {close[0]}?" if close else f"There are {', '.join(names)}."
            raise InputError(f"There is no option {unknown[0]!r}. {advice}")
        return cls(
            **{name: _parsed(name, value) for name, value in given.items() if value is not None}
        )

    def changed(self, **changes: Any) -> Self:
        """A copy with some options replaced. They are parsed as by `of`."""
        parsed = self.of(**changes)
        return replace(self, **{name: getattr(parsed, name) for name in changes})

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if _is_given(value)}

    @property
    def chosen_model(self) -> str:
        """The key in `TITLES` of the model that makes the map. A smoothness asks for the in-GP."""
        return self.model or ("survey" if self.nu is None else "ingp")

    @property
    def models(self) -> list[str]:
        """The keys of all the models to fit."""
        return list(TITLES) if self.compare else [self.chosen_model]

    @property
    def chosen_likelihood(self) -> str:
        """The likelihood, whichever option has asked for it."""
        return self.likelihood or ("lognormal" if self.log else "normal")

    @property
    def chosen_goal(self) -> str | float:
        """The `goal` of the model's `suggest`: by default the limit, or without one the map."""
        if self.goal not in (None, "limit"):
            return self.goal
        return "map" if self.above is None else self.above

    @property
    def family(self) -> type[Family]:
        """What is known of the chosen likelihood."""
        return LIKELIHOODS[self.chosen_likelihood]

    @property
    def covariates(self) -> dict[str, Any]:
        """Each covariate's value or raster, or None. Text counts as a bare column's name."""
        pairs = ((item, None) if isinstance(item, str) else item for item in self.covariate)
        named = dict(pairs)
        return named | {name: None for name in self.category if name not in named}

    def check(self) -> None:
        """Refuse options that do not go together."""
        self._check_network()
        for name in ("cell_size", "contours"):
            if getattr(self, name) is not None and self.at is not None:
                raise InputError(
                    f"{flag_of(name)} is for a grid, and --at asks for points. Leave one out."
                )
        if self.model == "survey" and self.nu is not None and not self.compare:
            raise InputError("The survey model has no --nu. Leave it out, or use --model ingp.")
        given = self.given()
        if "survey" not in self.models and (names := [n for n in _OF_SURVEY_MODEL if n in given]):
            raise InputError(
                f"{flag_of(names[0])} is for the survey model alone, not the "
                f"{TITLES[self.chosen_model]}. Leave it out, or use --model survey without --nu."
            )
        if self.on is not None and self.date is None:
            raise InputError("--on needs the column of dates. Name it with --date.")
        self._check_likelihood()
        self._check_questions()
        low = -math.inf if self.min is None else self.min
        high = math.inf if self.max is None else self.max
        if not low < high:
            raise InputError(f"--min must be a number below --max, not {low:g} and {high:g}.")
        if self.shore_value is not None:
            self._check_shore_value(self.shore_value, low, high)

    def _check_network(self) -> None:
        given = self.given()
        if self.join_within is not None and not self.network:
            raise InputError("--join-within closes the gaps between lines. Add --network.")
        for name, why in _NOT_ON_NETWORK.items():
            if self.network and name in given:
                raise InputError(
                    f"{flag_of(name)} is not for a network, which {why}. Leave it out."
                )

    def _check_likelihood(self) -> None:
        likelihood = self.chosen_likelihood
        if self.log and likelihood != "lognormal":
            raise InputError(
                f"--log means --likelihood lognormal, not {likelihood}. Leave one out."
            )
        if self.effort is not None and not self.family.takes_effort:
            raise InputError(
                "--effort is for counts and amounts. Add --likelihood negative_binomial, or "
                "--likelihood delta_lognormal."
            )
        if self.shore == "absorbing" and likelihood != "normal":
            raise InputError(
                "Only the normal likelihood has an absorbing shore. Change --likelihood or --shore."
            )
        if self.noise_sd is not None and not self.family.values.is_measured:
            raise InputError(
                "--noise-sd is for measurements, not counts, presence or amounts. Leave it out."
            )

    def _check_questions(self) -> None:
        if self.zone_names is not None and self.zones is None:
            raise InputError("--zone-names is a column of the zones. Name their file with --zones.")
        if self.goal is not None and self.suggest is None:
            raise InputError("--goal is for suggested places. Ask for some, as in --suggest 6.")
        if self.goal == "limit" and self.above is None:
            raise InputError("The goal is a limit, but none is given. Give it with --above.")
        for flag, limit in (("--above", self.above), ("--goal", self.goal)):
            if isinstance(limit, float) and not math.isfinite(limit):
                raise InputError(f"{flag} must be a number, not {limit}.")
            is_chance = self.chosen_likelihood == "bernoulli"
            if isinstance(limit, float) and is_chance and not 0 < limit < 1:
                raise InputError(
                    f"The map is of a probability, so {flag} must lie between 0 and 1, not at "
                    f"{limit:g}."
                )

    def _check_shore_value(self, level: float, low: float, high: float) -> None:
        if not math.isfinite(level):
            raise InputError(f"--shore-value must be a number, not {level}.")
        if self.shore != "absorbing":
            raise InputError(
                "--shore-value is what an absorbing shore pins the map to. Add --shore absorbing, "
                "or leave it out."
            )
        if self.compare:
            raise InputError(
                "The papers' models pin the shore to 0, so --compare cannot judge them with "
                "--shore-value. Leave one out."
            )
        if not low <= level <= high:
            raise InputError(
                f"--shore-value must lie within --min and --max, {low:g} to {high:g}, not at "
                f"{level:g}."
            )


def flag_of(name: str) -> str:
    """The flag of an option."""
    return f"--{name.replace('_', '-')}"


def is_path(given: Any) -> bool:
    """Whether an option or an input names a file."""
    return isinstance(given, str | os.PathLike)


def _is_given(value: Any) -> bool:
    return not (value is None or value is False or (isinstance(value, tuple) and not value))


def _parsed(name: str, given: Any) -> Any:
    flag = flag_of(name)
    if name in _REPEATED:
        return _repeated(flag, given, takes_pairs=name == "covariate")
    if name in _NUMBERS:
        if isinstance(given, bool) or not isinstance(given, Real):
            raise InputError(f"{flag} must be a number, not {given!r:.40}.")
        if name in ("cell_size", "max_distance", "join_within"):
            return positive(flag, given, or_zero=name == "max_distance")
        return float(given)
    match name:
        case "limit" | "no_data":  # A number, or else a column's name or the word "none".
            with suppress(TypeError, ValueError):
                return float(given)
        case "contours":
            return checked_contours(flag, _levels(given) if isinstance(given, str) else given)
        case "on" if isinstance(given, str) and ".." in given:
            return tuple(end.strip() for end in given.split("..", 1))
        case "quantiles":
            return _quantiles(given)
        case "suggest":
            return whole(flag, given, most=MOST_SUGGESTED)
        case "goal":
            with suppress(TypeError, ValueError):
                return float(given)
            return one_of(flag, given, _GOALS)
        case "nu":
            return _smoothness(given)
        case "coordinates" if isinstance(given, list):
            return tuple(given)
        case "model":
            return one_of(flag, given, TITLES)
        case "likelihood":
            return one_of(flag, given, LIKELIHOODS)
        case "shore":
            return one_of(flag, given, ("reflecting", "absorbing"))
        case "unit":
            return " ".join(str(given).split())
        case "out_crs":
            parse_crs(given)
    return given


def _repeated(flag: str, given: Any, takes_pairs: bool) -> tuple[Any, ...]:
    if takes_pairs and isinstance(given, Mapping):
        return tuple(given.items())
    items = tuple(given) if np.iterable(given) and not isinstance(given, str) else (given,)
    for item in items:
        is_pair = takes_pairs and isinstance(item, tuple) and len(item) == 2
        if not (isinstance(item, str) or is_pair):
            raise InputError(f"{flag} takes a list of texts, not {given!r:.60}.")
    return items


def _levels(text: str) -> float | list[float]:
    """A step, or levels with commas between them. "5," is the one level 5."""
    try:
        return (
            [float(part) for part in text.split(",") if part.strip()]
            if "," in text
            else float(text)
        )
    except ValueError:
        raise InputError(
            f"--contours takes a step, or levels such as 1,2,5,10, not {text[:40]!r}."
        ) from None


def _quantiles(given: Any) -> tuple[float, ...]:
    """Probabilities, which as text have commas between them."""
    if isinstance(given, str):
        with suppress(ValueError):
            given = [float(part) for part in given.split(",") if part.strip()]
    try:
        return MapBands.of(quantiles=given).quantiles
    except InputError as error:
        raise InputError(re.sub("^quantiles", "--quantiles", str(error))) from None


def _smoothness(given: Any) -> float | str:
    """A number, a fraction such as 3/2, inf or auto."""
    from ..gp.models.regressor import smoothnesses

    nu = given
    if isinstance(given, str):
        nu = given.strip().lower()
        numerator, _, denominator = nu.partition("/")
        with suppress(ValueError, ZeroDivisionError):
            nu = float(numerator) / float(denominator or 1)
    smoothnesses(nu)
    return nu if isinstance(nu, str) else float(nu)
