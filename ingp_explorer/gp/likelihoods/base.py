"""The base class of the likelihoods: how a measurement y depends on the latent value f."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ...errors import InputError, listed
from ...io.observations.responses import ValueKind
from .laplace import Expansion
from .scaling import Scaling

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)

#: The Gauss–Hermite quadrature rule for a standard normal.
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


class Observed(NamedTuple):
    """The rows' values, in the form that `Likelihood.log_likelihood` takes."""

    values: Vector
    #: The censoring: −1 if the true value lies below `values`, 1 if above, and 0 if it is exact.
    sides: Indices
    #: How far beyond its limit a censored value can lie.
    depths: Vector
    #: What is added to f: the logarithm of the effort.
    offsets: Vector
    #: A continuous value's noise has the variance `noise_factors` · dispersion + `variances`.
    noise_factors: Vector
    variances: Vector

    @classmethod
    def of(cls, values: Vector, sides: Any = 0, depths: Any = np.inf, offsets: Any = 0.0) -> Self:
        """Rows that by default are not censored, and all have the same noise."""
        others = sides, depths, offsets, 1.0, 0.0
        return cls(values, *(np.broadcast_to(column, len(values)) for column in others))

    def only(self, rows: Indices | Mask) -> "Observed":
        """A subset of the rows. A column of indices gives columns, which broadcast against f."""
        return Observed._make(column[rows] for column in self)


class SurveyValues(NamedTuple):
    """A survey's values, as the user gave them."""

    y: Vector
    #: −1 where y is a limit that the value lies below, 1 where it lies above, and else 0.
    sides: Indices
    efforts: Vector
    #: The standard deviation (sd) of each row's known error.
    errors: Vector
    bounds: Bounds = UNBOUNDED
    #: What an absorbing shore pins the map to, if there is one.
    shore_value: float | None = None


class Start(NamedTuple):
    """A likelihood with its first parameters, and the data in its form, before any fit."""

    likelihood: "Likelihood"
    observed: Observed
    #: The f of a flat map, if the values leave nothing to fit.
    flat: float | None = None


class Family:
    """What is known of a likelihood from its name alone, before any data."""

    #: The app's name for the likelihood, and a sentence on when to choose it.
    label: ClassVar[str]
    hint: ClassVar[str]
    #: What the values are, by which a file's rows are read and checked.
    values: ClassVar[ValueKind]
    #: What the effects of covariates are added to, in words.
    link: ClassVar[str]
    #: Whether that is a logarithm. Maps and charts then get logarithmic scales where they help.
    is_log: ClassVar[bool] = False
    #: Whether rows may have an effort, to which the expected value is proportional.
    takes_effort: ClassVar[bool] = False
    #: Whether an uncensored row is f plus normal noise, whose variance is the dispersion. Such rows
    #: are conditioned on exactly, without `expansion`. Leave it False for any other distribution,
    #: even a continuous one such as the gamma.
    is_continuous: ClassVar[bool] = False


@dataclass(frozen=True)
class Likelihood(Family, ABC):
    """The distribution of a measurement y, given the standardised latent value f.

    To add a likelihood, write a subclass in this folder and give it a name in `choice.LIKELIHOODS`.
    `SurveyGP(likelihood=name)` then fits it by expectation propagation, which needs log p(y | f) to
    be concave in f. The subclass must supply:

    - `label`, `hint`, `values` and `link`, which `Family` explains.
    - `start`: check the data, and choose the `scaling` and a first `dispersion`.
    - `log_likelihood` and `expansion`: log p(y | f), alone and with two derivatives in f.
    - `expected`: the mean of y given f.
    - `log_density`, `predictive_cdf` and `interval`: the distribution of y when f is normal.
    - `noise` and `describe`: the fitted noise, as a number and in words.

    For whole numbers, subclass `counts.Discrete`, and supply its `cdf` in place of those
    three. `counts.NegativeBinomial` is an example to copy. Everything else has a default:
    see the flags below and in `Family`, and override `highest` if f is a logarithm. A further
    dataclass field needs `@dataclass(frozen=True)` on the subclass.

    The dispersion has the prior `terms.spatial.NOISE_PRIOR`, so it should be a variance on the
    scale of f. Values that are all positive reach `start` with the bounds (0, inf), unless the user
    gives others. Known errors are ignored unless the subclass overrides `known_variances`.
    """

    #: From f, which has a variance of about 1, to the link's scale: offset + scale · f.
    scaling: Scaling
    #: The parameter that is fitted beside the field, such as the noise's variance. If `start` sets
    #: it to 0, the likelihood has none.
    dispersion: float

    #: Whether to search for outliers. A yes or no cannot be far enough from the others to be one.
    has_outliers: ClassVar[bool] = True
    #: About how many rows say as much of f as one normal measurement. The mesh is coarser for more.
    rows_per_detail: ClassVar[int] = 1
    #: However costly a fit is, about this many settings of the spatial field are tried.
    fewest_settings: ClassVar[int] = 14
    #: Whether `tilted` gives a closed form, which is quicker than quadrature.
    has_tilted_moments: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def start(cls, data: SurveyValues) -> Start:
        """The likelihood for the data, with the rows in the form that `log_likelihood` takes.

        Raise `InputError`, for example through `refuse`, for values that the distribution cannot
        give and for bounds, censoring or a shore value that it does not support.
        """

    @abstractmethod
    def expansion(self, observed: Observed, f: Vector) -> Expansion:
        """log p(y | f) of each row, with its first derivative in f and minus its second.

        A term that does not depend on f may be left out. As in `log_likelihood`, the columns of
        `observed` broadcast against f.
        """

    @abstractmethod
    def log_likelihood(self, observed: Observed, f: Matrix) -> Matrix:
        """log p(y | f) of each row, with its normalising constant.

        Either f has an entry for each row, or `observed` holds columns of the shape (n, 1) and f
        has the shape (n, k). The result has the shape of f.
        """

    @abstractmethod
    def expected(self, f: Matrix) -> Matrix:
        """E[y | f], in the user's units and for an effort of 1."""

    @abstractmethod
    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        """The predictive density, log ∫ p(y | f) N(f; mean, variance) df.

        y is in the user's units. An impossible y gives −∞.
        """

    @abstractmethod
    def predictive_cdf(self, y: Vector, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        """P(Y < y) and P(Y ≤ y) for a new measurement Y, when f is normal."""

    @abstractmethod
    def interval(self, mean: Vector, variance: Vector, level: float) -> tuple[Vector, Vector]:
        """The ends of the central interval that holds a new y with the probability `level`.

        `mean` and `variance` are those of a normal f.
        """

    @property
    @abstractmethod
    def noise(self) -> float:
        """The sd of a measurement's error, or its share of the mean if f is a logarithm."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """Rows for the model's summary, as {heading: text}, that say what noise was fitted."""

    @property
    def is_linear(self) -> bool:
        """Whether `expected` is linear in f."""
        return False

    def highest(self, observed: Observed) -> float:
        """If f is a logarithm, the f whose expected value is the highest observation.

        The map is kept from rising far above this level where there are no data.
        """
        return np.inf

    def known_variances(self, errors: Vector, y: Vector) -> Vector:
        """The variances on the scale of f of known errors, which have those sds at the values y."""
        return np.zeros(len(errors))

    def tilted(self, y: Vector, mean: Vector, variance: Vector) -> tuple[Vector, Vector, Vector]:
        """The log integral, mean and variance of p(y | f) N(f; mean, variance) as a density of f.

        It is called only if `has_tilted_moments`.
        """
        raise NotImplementedError

    @property
    def hyperparameters(self) -> tuple[str, ...]:
        """The names of the positive fields that are fitted: "shape" if any, then "dispersion"."""
        return ("dispersion",) if self.dispersion else ()

    def with_values(self, values: Mapping[Hashable, float]) -> Self:
        """A copy of the likelihood with its `hyperparameters` taken from `values`."""
        changes: dict[str, Any] = {name: values[name] for name in self.hyperparameters}
        return replace(self, **changes)

    def with_dispersion(self, dispersion: float) -> Self:
        """A copy of the likelihood with another dispersion."""
        return replace(self, dispersion=dispersion)

    def mean(self, mean: Matrix, variance: Vector) -> Matrix:
        """The mean of `expected`, for a normal f."""
        return _averaged(self.expected, mean, variance)

    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        """The mean and variance of `expected`, for a normal f."""
        expected_mean = self.mean(mean, variance)
        return expected_mean, _averaged(
            lambda f: (self.expected(f) - expected_mean) ** 2, mean, variance
        )


def _averaged(function: Callable[[Matrix], Matrix], mean: Matrix, variance: Vector) -> Matrix:
    """E[function(f)] for a normal f, by quadrature."""
    total, sd = np.zeros(mean.shape), np.sqrt(variance)
    for node, weight in zip(NODES, WEIGHTS, strict=True):
        total += weight * function(mean + sd * node)
    return total


def refuse(is_bad: Mask, y: Vector, rule: str, remedy: str) -> None:
    """Raise an `InputError` that names the rows which break a rule, if any do."""
    if len(bad := np.flatnonzero(is_bad)):
        raise InputError(
            f"{rule}, but y is {y[bad[0]]:g} at index {listed(bad.tolist())}. {remedy}"
        )
