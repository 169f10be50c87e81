"""How a scene is to be mapped by the survey model."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Self

from ..gp.likelihoods.base import Family
from ..gp.likelihoods.choice import LIKELIHOODS
from ..io.sources import Source

NORMAL, PRESENCE = "normal", "bernoulli"

#: The value of each column on a map: a number, a category, a date as text, or a raster's file.
MapColumns = dict[str, float | str | Source]


@dataclass(frozen=True)
class SurveySpec:
    """The model that the user chose. Columns go by their names."""

    likelihood: str = NORMAL
    bounds: tuple[float | None, float | None] = (None, None)
    covariates: tuple[str, ...] = ()
    #: The covariates whose numbers are codes for categories.
    categories: tuple[str, ...] = ()
    date: str | None = None
    effort: str | None = None
    noise_sd: str | None = None
    #: The field's value on an absorbing shore. It is kept, but unused, while the shore reflects.
    shore_value: float | None = None

    @property
    def family(self) -> type[Family]:
        """What is known of the likelihood."""
        return LIKELIHOODS[self.likelihood]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all the columns that the model needs."""
        names = *self.covariates, self.date, self.effort, self.noise_sd
        return tuple(name for name in names if name)

    def options(self, absorbs: bool) -> dict[str, Any]:
        """The options of `map_survey` that give this model, within a shore that may absorb."""
        return {
            "likelihood": None if self.likelihood == NORMAL else self.likelihood,
            "min": self.bounds[0],
            "max": self.bounds[1],
            "covariate": self.covariates,
            "category": self.categories,
            "date": self.date,
            "effort": self.effort,
            "noise_sd": self.noise_sd,
            "shore": "absorbing" if absorbs else None,
            "shore_value": self.shore_value if absorbs else None,
        }

    def with_likelihood(self, likelihood: str) -> Self:
        """A copy with another likelihood, and without the settings that it does not take."""
        family = LIKELIHOODS[likelihood]
        is_measured = family.values.is_measured
        return replace(
            self,
            likelihood=likelihood,
            bounds=self.bounds if is_measured else (None, None),
            effort=self.effort if family.takes_effort else None,
            noise_sd=self.noise_sd if is_measured else None,
        )

    def for_another_value(self) -> Self:
        """A copy without the settings that describe the mapped quantity."""
        plain = self.with_likelihood(NORMAL)
        return replace(plain, bounds=(None, None), noise_sd=None, shore_value=None)

    def within(self, names: Collection[str]) -> Self:
        """A copy that uses only the columns among `names`."""
        return replace(
            self,
            covariates=tuple(name for name in self.covariates if name in names),
            categories=tuple(name for name in self.categories if name in names),
            date=self.date if self.date in names else None,
            effort=self.effort if self.effort in names else None,
            noise_sd=self.noise_sd if self.noise_sd in names else None,
        )

    def without(self, name: str) -> Self:
        """A copy that does not use the named column."""
        return self.within({*self.names} - {name})
