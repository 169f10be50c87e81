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
#: The likelihoods that take bounds, censored values and a known noise.
MEASUREMENTS = NORMAL, LOGNORMAL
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
    noise_sd: str | None = None
    #: It waits unused while the shore reflects.
    shore_value: float | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """All the columns that it needs."""
        names = *self.covariates, self.date, self.effort, self.noise_sd
        return tuple(name for name in names if name)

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
        if self.noise_sd and self.likelihood not in MEASUREMENTS:
            raise InputError("Only the normal and the lognormal model have a noise sd.")
        if self.shore_value is not None and not math.isfinite(self.shore_value):
            raise InputError("The value on the shore must be a number.")

    def with_likelihood(self, likelihood: str) -> Self:
        """Without the settings that mean nothing under it."""
        is_measured = likelihood in MEASUREMENTS
        return replace(
            self,
            likelihood=likelihood,
            bounds=self.bounds if is_measured else (None, None),
            effort=self.effort if likelihood == COUNTS else None,
            noise_sd=self.noise_sd if is_measured else None,
        )

    def for_another_value(self) -> Self:
        """Without the settings that describe the quantity which is mapped."""
        plain = self.with_likelihood(NORMAL)
        return replace(plain, bounds=(None, None), noise_sd=None, shore_value=None)

    def within(self, names: Collection[str]) -> Self:
        """With only some of its columns."""
        return replace(
            self,
            covariates=tuple(name for name in self.covariates if name in names),
            categories=tuple(name for name in self.categories if name in names),
            date=self.date if self.date in names else None,
            effort=self.effort if self.effort in names else None,
            noise_sd=self.noise_sd if self.noise_sd in names else None,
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
            noise_sd=self.noise_sd,
            shore_value=self.shore_value if space.absorbs else None,
        )
