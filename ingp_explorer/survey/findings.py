"""What a fit has found, for standard error and for the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..arrays import Vector
from ..errors import InputError, counted, listed, place
from ..gp import SurveyGP
from ..gp.advice import HeldOut, Validation, held_out, next_sample, verdict
from ..gp.summary import Summary
from ..io.censoring import substituted
from ..plot.wording import volume_to, with_sd
from ..properties import cached_property
from ..spaces import Region
from ..spaces.base import BoundedSpace
from .conditions import Conditions
from .inputs import Inputs
from .request import TITLES, Request


@dataclass(frozen=True)
class Findings:
    """Each is worked out once, when it is first asked for."""

    request: Request
    inputs: Inputs
    conditions: Conditions
    #: The basins that hold observations.
    surveyed: BoundedSpace
    #: The fitted ones, under their titles.
    models: dict[str, Any]
    #: The title of the one that knows nothing of land, if it was fitted.
    baseline: str

    @property
    def title(self) -> str:
        """That of the model which makes the map."""
        return TITLES[self.request.model]

    @property
    def gp(self) -> Any:
        """That model."""
        return self.models[self.title]

    @property
    def observed(self) -> tuple[Vector, Any]:
        """The values and their censoring, by which the models are judged."""
        survey = self.inputs.survey
        if "survey" in self.request.models:
            return survey.y, self.inputs.censored
        return substituted(survey.y, survey.censored), None

    @cached_property
    def held_out(self) -> dict[str, HeldOut]:
        """Each model's prediction of each row, from the other folds. It is empty without folds."""
        inputs = self.inputs
        return held_out(self.models, inputs.space, inputs.survey.X, self.conditions.mapped)

    @cached_property
    def scores(self) -> dict[str, Validation]:
        """The errors of those predictions."""
        return {title: own.scores(*self.observed) for title, own in self.held_out.items()}

    @cached_property
    def chosen(self) -> Summary:
        """What the data chose."""
        return self.gp.summary()

    @cached_property
    def total(self) -> tuple[float, float] | None:
        """The integral of the map, and its sd."""
        if not isinstance(self.gp, SurveyGP):
            return self.gp.total()
        try:
            return self.gp.total(**self.conditions.columns(self.gp))
        except InputError:
            if self.inputs.at is None:
                raise
            return None  # The rasters need cover only the points.

    @property
    def sums(self) -> list[tuple[str, str, str]]:
        """The total and, with a shore value, the volume: each with its title, digits and sd."""
        if self.total is None:
            return []
        total, sd = self.total
        sums = [("Total", total)]
        if (level := self.request.shore_value) is not None:
            sums.append(volume_to(level, self.surveyed.volume, total))
        return [(title + self.day, *with_sd(value, sd)) for title, value in sums]

    @property
    def medium(self) -> str:
        """What was mapped, in a word."""
        space = self.inputs.space
        return "water" if isinstance(space, Region) else "surface" if space.dim == 2 else "solid"

    @property
    def obstacle(self) -> str:
        """What a straight line may cross, and a path may not."""
        return "land" if self.medium == "water" else "gaps"

    @property
    def total_unit(self) -> str:
        """In words."""
        space, quantity = self.inputs.space, self.inputs.quantity
        area = "m²" if space.unit else "area" if space.dim == 2 else "volume"
        if self.request.distribution == "bernoulli":
            return f"{area} where {quantity} is present"
        per = "" if self.request.effort is None else f" per unit of {self.request.effort}"
        return f"{quantity}{per} × {area}"

    @property
    def day(self) -> str:
        """' on 2031-08-15', or nothing without dates."""
        return self.conditions.when(self.gp) if isinstance(self.gp, SurveyGP) else ""

    @property
    def axes(self) -> str:
        """Where the coordinates came from."""
        rows = self.inputs.rows
        names = [repr(rows.table.names[i]) for i in rows.axes.columns]
        return (
            " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
            or "each feature's point"
        )

    @property
    def advantage(self) -> str:
        """Why a comparison is about more than the shore, if it is."""
        if not (self.request.compare and self.inputs.columns):
            return ""
        return f"The papers' models were not given {listed([*map(repr, self.inputs.columns)])}."

    @cached_property
    def next_sample(self) -> str:
        """Where one would help most, in a sentence."""
        where = place(next_sample(self.gp, self.surveyed).tolist())
        return f"The next sample would help most at {where}."

    def lines(self) -> Iterator[str]:
        """For standard error."""
        inputs = self.inputs
        used = f"{len(inputs.survey.y):,} of {counted(len(inputs.rows.given), 'row')}"
        yield f"Mapped {inputs.quantity!r} at {self.axes}, from {used}."
        if isinstance(self.gp, SurveyGP):
            yield from self.conditions.sentences(self.gp)
        yield from self.chosen.splitlines()
        mapped = self.conditions.mapped_for_total if isinstance(self.gp, SurveyGP) else ""
        for title, value, sd in self.sums:
            yield f"{title}: {value} ± {sd} (one sd), in {self.total_unit}{mapped}."
        if self.total is None:
            yield "There is no total, since a raster does not serve for all of the water."
        yield from self._errors()
        if self.advantage:
            yield self.advantage
        if self.request.compare:
            yield self.next_sample
        if self.request.beside:
            yield f"The contours are in {self.request.beside}."

    def _errors(self) -> Iterator[str]:
        if not self.scores:
            yield "The map's expected error is unknown: it takes three places to cross-validate."
            return
        yield f"{'Expected error':<26}{'RMSE':>10}{'MAE':>10}{'Within 95%':>12}"
        for title, own in self.scores.items():
            yield f"{title:<26}{own.rmse:>10.4g}{own.mae:>10.4g}{own.coverage:>12.0%}"
        errors = {title: own.rmse for title, own in self.scores.items()}
        if sentence := verdict(errors, self.baseline, "expected error"):
            yield sentence
