"""How a scene is to be mapped by the survey model."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from ..errors import InputError
from ..io.sources import Source
from ..spaces import BoundedSpace

if TYPE_CHECKING:
    from ..gp import SurveyGP

NORMAL, LOGNORMAL, COUNTS, PRESENCE = "normal", "lognormal", "negative_binomial", "bernoulli"
#: The likelihoods, by the app's words for them.
LIKELIHOODS = {"Normal": NORMAL, "Lognormal": LOGNORMAL, "Counts": COUNTS, "Presence": PRESENCE}

#: What a map takes for a column: a number, a category, a date as text, or a raster's file.
MapColumns = dict[str, float | str | Source]


@dataclass(frozen=True)
class SurveySpec:
    """The arguments of `SurveyGP`. Columns go by their names."""

    likelihood: str = NORMAL
    bounds: tuple[float | None, float | None] = (None, None)
    covariates: tuple[str, ...] = ()
    #: The covariates whose numbers are codes for categories.
    categories: tuple[str, ...] = ()
    date: str | None = None
    effort: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """All the columns that it needs."""
        return tuple(name for name in (*self.covariates, self.date, self.effort) if name)

    def check(self) -> None:
        """Refuse settings that contradict each other, whatever the data."""
        low, high = self.bounds
        if self.likelihood not in LIKELIHOODS.values():
            raise InputError(f"There is no likelihood {self.likelihood[:40]!r}.")
        if any(bound is not None and math.isnan(bound) for bound in self.bounds):
            raise InputError("A bound must be a number.")
        if not (-math.inf if low is None else low) < (math.inf if high is None else high):
            raise InputError("The lowest value must be below the highest.")
        if twice := [name for name in self.names if self.names.count(name) > 1]:
            raise InputError(f"The model uses {twice[0]!r} twice. A column has one role.")
        if self.effort and self.likelihood != COUNTS:
            raise InputError("Only counts have an effort.")

    def with_likelihood(self, likelihood: str) -> Self:
        """Without the settings that mean nothing under it."""
        bounds = self.bounds if likelihood in (NORMAL, LOGNORMAL) else (None, None)
        effort = self.effort if likelihood == COUNTS else None
        return replace(self, likelihood=likelihood, bounds=bounds, effort=effort)

    def within(self, names: Collection[str]) -> Self:
        """With only some of its columns."""
        return replace(
            self,
            covariates=tuple(name for name in self.covariates if name in names),
            categories=tuple(name for name in self.categories if name in names),
            date=self.date if self.date in names else None,
            effort=self.effort if self.effort in names else None,
        )

    def without(self, name: str) -> Self:
        """Without one column."""
        return self.within({*self.names} - {name})

    def model(self, space: BoundedSpace) -> "SurveyGP":
        """It is not yet fitted."""
        from ..gp import SurveyGP

        return SurveyGP(
            space,
            likelihood=self.likelihood,
            bounds=self.bounds,
            covariates=self.covariates,
            date=self.date,
            effort=self.effort,
        )
