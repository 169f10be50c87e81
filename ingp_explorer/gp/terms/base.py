"""What a term is, and the rows at which it is evaluated."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.cache import Cache
from ..._internal.properties import cached_property
from ...heat.cover import taper
from ...spaces.base import BoundedSpace
from ..columns import Rows
from ..kernels.field import Field

#: The hyperparameters by name: variances, time scales and the likelihood's dispersion.
Values = dict[Hashable, float]


class Hyperprior(NamedTuple):
    """A lognormal prior: its median, and the sd of its logarithm.

    The hyperparameters of one `group` also share an unknown factor, whose logarithm has the sd
    `group_sd`. What the data say of some of them then carries over to the others.
    """

    median: float
    sd: float
    group: str | None = None
    group_sd: float = 0.0


def shore_taper(space: BoundedSpace, states: States) -> Vector:
    """A factor on the effects at each state, which falls from 1 to 0 at an absorbing shore."""
    return taper(space, states, space._spacing / 2) if space._absorbs else np.ones(len(states))


class TermInputs:
    """The places and columns of some rows, with what several terms need of them.

    Row i lies at `places[place[i]]`. By default each row has a place of its own, and is on no
    track.
    """

    def __init__(
        self,
        space: BoundedSpace,
        field: Field,
        places: States,
        rows: Rows,
        place: Indices | None = None,
        tracks: Indices | None = None,
    ) -> None:
        self.space, self.field, self.places, self.rows = space, field, places, rows
        self.place = np.arange(len(places)) if place is None else place
        self.tracks = np.full(len(self.place), -1) if tracks is None else tracks
        self._covariances = Cache(4 + 4_000_000 // (len(places) + 1) ** 2)

    def __len__(self) -> int:
        return len(self.place)

    @cached_property
    def place_basis(self) -> Any:
        """The field's basis functions, with a row for each place."""
        return self.field.basis(self.places)

    @cached_property
    def basis(self) -> Any:
        """The field's basis functions, evaluated at each row of the data."""
        return self.place_basis[self.place]

    @cached_property
    def taper(self) -> Vector:
        """The `shore_taper` of each row."""
        return shore_taper(self.space, self.places)[self.place]

    def field_covariance(self, setting: Hashable) -> Matrix:
        """The field's prior covariance between the places, for one setting."""
        return self._covariances.get(
            setting, lambda: self.field.covariance(setting, self.place_basis)
        )


class Term:
    """One independent part of f: σ (Z w + r), with the weights w and a remainder r.

    σ² is the hyperparameter called `key`, or 1 if `priors` has none. Z is given by `functions`,
    and w is normal with the mean 0 and the `precision`. The remainder is what is too fine for the
    functions. It is independent between places if `remainder_is_by_place`, or else between cells.
    """

    key: Hashable
    #: The number of weights.
    size = 0
    #: Whether the weights are independent and standard normal, so that there is no `precision`.
    is_white = True
    #: Whether the term says where things are, unlike the effect of a date or a covariate.
    is_spatial = False
    #: Whether the cells of a place share one remainder.
    remainder_is_by_place = False
    #: Whether `remainder_sampler` draws the remainder, which is then not independent off the data.
    remainder_is_smooth = False

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        """The priors of the term's hyperparameters."""
        return {}

    def functions(self, inputs: TermInputs) -> Any:
        """The design matrix Z at the inputs' rows, with only the columns that `active` lists."""
        return np.empty((len(inputs), 0))

    def active(self, inputs: TermInputs) -> Indices:
        """The indices of the weights whose functions may be nonzero at the inputs' rows."""
        return np.arange(self.size)

    def precision(self, values: Values) -> Any:
        """The sparse precision matrix of the weights, unless the term `is_white`."""
        raise NotImplementedError

    def remainder(self, inputs: TermInputs) -> Vector:
        """The variance of r at each row."""
        return np.zeros(len(inputs))

    def covariance(self, inputs: TermInputs) -> Callable[[Values], Matrix]:
        """A function from the hyperparameters to the covariance of Z w + r between the rows.

        A term that `is_white` need not supply it.
        """
        raise NotImplementedError

    def remainder_sampler(
        self, count: int, rng: np.random.Generator
    ) -> Callable[[TermInputs], Matrix]:
        """A function that gives `count` draws of r, correlated over time.

        It must be called for one date at a time, in rising order.
        """
        raise NotImplementedError

    def log_prior(self) -> float:
        """The logarithm of the prior weight of the term's setting, if it has a choice of them."""
        return 0.0

    def variance(self, values: Values) -> float:
        """The term's variance σ², among the hyperparameters' values."""
        return values.get(self.key, 1.0)
