"""The posterior of the survey model's latent field f, from which a likelihood makes the map."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .._internal.arrays import Indices, Mask, Matrix, States, Vector
from .._internal.blas import one_blas_thread
from .._internal.tasks import Workers, chunks
from ..errors import counted, listed, place
from ..spaces.base import BoundedSpace
from .columns import Rows
from .inference.averaging import Member, systematic_resample
from .inference.fitting import Fitted
from .inference.plumes import plumes_of
from .inference.posterior import Posterior
from .inference.surface import LatentSurface, MapMoments
from .likelihoods.base import Likelihood
from .likelihoods.laplace import Sites
from .outlier_warnings import outliers_in
from .places import Footprints
from .solvers.sparse import SparseSolver
from .summary import in_digits
from .terms.autoregression import DateLevel, SpatiotemporalField, TrackOffsets
from .terms.base import Values
from .terms.effects import Effect, EffectPosterior
from .terms.model import LatentModel
from .terms.spatial import ShoreEffect, SpatialField

#: A covariance matrix is estimated from this many draws, so a correlation is off by about 0.02.
_COVARIANCE_DRAWS = 2500
#: Draws are made this many numbers at a time, which fill 320 MB.
_ENTRIES_PER_BATCH = 40_000_000
#: Cross-validation averages up to this many members, since each is solved for every fold.
_CROSS_VALIDATED_MEMBERS = 3

#: A function that gives joint draws of the terms' sum at covered rows of one date. It must be
#: called with increasing dates.
Draws = Callable[[States, Rows], Matrix]


class Latent(ABC):
    """The posterior of f over a whole space.

    The fitted field covers the basins that have observations. In the others, f is a normal
    `fallback`.
    """

    space: BoundedSpace
    likelihood: Likelihood
    #: The mean and variance of f in a basin without observations.
    fallback: tuple[float, float]
    #: The rows that the others cannot explain.
    unexplained: Indices = np.empty(0, dtype=int)
    #: How many numbers one draw takes.
    draw_size = 1

    @abstractmethod
    def covers(self, states: States) -> Mask:
        """Whether each state lies in the fitted field, and so does not get the fallback."""

    @abstractmethod
    def moments(self, states: States, rows: Rows) -> MapMoments:
        """The map of f at covered states."""

    @abstractmethod
    def draws(self, count: int, rng: np.random.Generator) -> Draws:
        """A source of `count` joint draws, which `MapMoments.adjusted` turns into maps."""

    @abstractmethod
    def given(self, places: Indices) -> "Latent":
        """The posterior given only some of the places. No hyperparameter is refitted."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """The summary's rows on what was fitted, as a sentence for each heading."""

    def estimates(self) -> dict[Any, EffectPosterior]:
        """The effect of each column that varies."""
        return {}

    def time_scale(self) -> float | None:
        """The time in which a change fades, if one is evident."""
        return None

    def at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        """The mean and variance of f."""
        mean, variance = (np.full(len(states), number) for number in self.fallback)
        covered = self.covers(states)
        if covered.any():
            moments = self.moments(states[covered], rows.only(covered))
            mean[covered], variance[covered] = moments.mean, moments.variance
        return mean, variance

    def covariance(self, states: States, rows: Rows) -> Matrix:
        """The covariance matrix of f: the variances of `at`, with the correlations of draws."""
        if not len(states):
            return np.empty((0, 0))
        draws = self.sample(states, rows, _COVARIANCE_DRAWS, np.random.default_rng(0))
        draws -= draws.mean(axis=1, keepdims=True)
        squares = np.maximum(np.sum(draws**2, axis=1), 1e-300)
        draws *= np.sqrt(self.at(states, rows)[1] / squares)[:, None]
        return draws @ draws.T

    @one_blas_thread()
    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        """Draws of f, one in each column. Rows at one place share their fine detail."""
        f = self.fallback_draws(states, count, rng)
        covered = np.flatnonzero(self.covers(states))
        if not len(covered):
            return f
        states, rows = states[covered], rows.only(covered)
        moments = self.moments(states, rows)
        dates = [np.flatnonzero(rows.times == time) for time in np.unique(rows.times)]
        for batch in chunks(count, self.draws_at_once(len(states))):
            draws = self.draws(batch.stop - batch.start, rng)
            for on_date in dates:
                f[covered[on_date], batch] = moments.only(on_date).adjusted(
                    draws(states[on_date], rows.only(on_date))
                )
        visits = np.column_stack([states, rows.times])
        for keys, variance in ((states, moments.by_place), (visits, moments.by_cell)):
            if variance.any():
                indices = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
                normals = rng.standard_normal((indices.max() + 1, count))
                f[covered] += np.sqrt(variance)[:, None] * normals[indices]
        return f

    def fallback_draws(self, states: States, count: int, rng: np.random.Generator) -> Matrix:
        """Draws of the fallback, in each of which a whole basin has one value."""
        shape = len(self.space._basin_volumes), count
        levels = rng.normal(self.fallback[0], self.fallback[1] ** 0.5, shape)
        return levels[self.space._basin_of(states)]

    def draws_at_once(self, n_states: int) -> int:
        """How many draws there is room for."""
        return _ENTRIES_PER_BATCH // max(self.draw_size, n_states) + 1


class FlatLatent(Latent):
    """A field that is the same everywhere, for data that leave nothing to fit."""

    def __init__(self, space: BoundedSpace, likelihood: Likelihood, level: float) -> None:
        self.space, self.likelihood, self.fallback = space, likelihood, (level, 1.0)

    def covers(self, states: States) -> Mask:
        return np.ones(len(states), dtype=bool)

    def moments(self, states: States, rows: Rows) -> MapMoments:
        zeros = np.zeros(len(states))
        return MapMoments(
            zeros + self.fallback[0], zeros + self.fallback[1], zeros, zeros, zeros, zeros + 1
        )

    def draws(self, count: int, rng: np.random.Generator) -> Draws:
        normals = rng.standard_normal(count)
        return lambda states, rows: np.tile(normals, (len(states), 1))

    def given(self, places: Indices) -> Latent:
        return self

    def describe(self) -> dict[str, str]:
        return {"Map": "flat, since the places do not differ"}


class FittedLatent(Latent):
    """The posterior averaged over members, each of which is one setting of the hyperparameters."""

    def __init__(
        self, fitted: Fitted, likelihood: Likelihood, footprints: Footprints, workers: Workers
    ) -> None:
        best, model, members = fitted
        self.space, self._cells, self._members = model.inputs.space, model.cells, members
        self._footprints, self._workers = footprints, workers
        surveyed_basins = np.unique(self.space._basin_of(model.cells.places))
        volume = self.space._basin_volumes[surveyed_basins].sum()
        plumes, cells = plumes_of(best, self._footprints, float(volume))
        self.unexplained, self._stations = outliers_in(best)
        is_solved = not best.is_dense and members[0].values is best.values and not plumes
        solver = best.solver if is_solved and isinstance(best.solver, SparseSolver) else None
        if plumes:
            members = [member._replace(terms=[*member.terms, plumes]) for member in members]
            model = model.with_excess(cells.place_excess, cells.cell_excess)
            model = model.with_terms([*model.terms, plumes])
        posterior = Posterior(model, members, workers, solver)
        # A new measurement is on a new track, so that track's offset is part of its error.
        noise = posterior.mean_of("dispersion") + posterior.mean_of(TrackOffsets.key)
        means: Values = {name: posterior.mean_of(name) for name in likelihood.hyperparameters}
        self.likelihood = likelihood.with_values(means).with_dispersion(noise)
        self._set_surface(LatentSurface(posterior, self.likelihood, self._footprints))
        self.draw_size = max(posterior.field.size, len(posterior.coefficients))

    def covers(self, states: States) -> Mask:
        return self._posterior.field.covers(states)

    def moments(self, states: States, rows: Rows) -> MapMoments:
        return self._surface.at(states, rows)

    def draws(self, count: int, rng: np.random.Generator) -> Draws:
        return self._posterior.sampler(count, rng).at

    def given(self, places: Indices) -> Latent:
        if len(places) < 2:
            flat = FlatLatent(self.space, self.likelihood, self.fallback[0])
            flat.fallback = self.fallback
            return flat
        kept = np.flatnonzero(np.isin(self._cells.place, places))
        shares = np.array([member.share for member in self._members])
        picks, counts = np.unique(
            systematic_resample(shares, _CROSS_VALIDATED_MEMBERS), return_counts=True
        )
        members = []
        for pick, count in zip(picks, counts, strict=True):
            terms, values, sites, _ = self._members[pick]
            sites = Sites(sites.values[kept], sites.precisions[kept])
            members.append(Member(terms, values, sites, count / _CROSS_VALIDATED_MEMBERS))
        cells, field = self._cells.only(kept), self._posterior.field
        model = LatentModel.of(cells, self.space, field, members[0].terms)
        subset = copy.copy(self)
        posterior = Posterior(model, members, self._workers)
        subset._set_surface(
            LatentSurface(posterior, self.likelihood, self._footprints.only(np.unique(places)))
        )
        return subset

    def estimates(self) -> dict[Any, EffectPosterior]:
        effects = [term for term in self._posterior.terms if isinstance(term, Effect)]
        estimates = {}
        for name in dict.fromkeys(effect.key[0] for effect in effects):
            terms_of_name = [effect for effect in effects if effect.key[0] == name]
            estimates[name] = EffectPosterior(
                terms_of_name, *self._weights_of([term.key for term in terms_of_name])
            )
        return estimates

    def time_scale(self) -> float | None:
        posterior, cells = self._posterior, self._cells
        thinned = slice(None, None, len(cells.place) // 500 + 1)
        if not np.ptp(cells.rows.times[thinned]):
            return None
        # The change at each place, between the date of one of its cells and that of any other.
        states, rows = cells.places[cells.place[thinned]], cells.rows.only(thinned)
        others = rows._replace(times=np.random.default_rng(0).permutation(rows.times))
        changes = np.zeros((len(states), len(posterior.coefficients)))
        for sign, dated_rows in ((1, rows), (-1, others)):
            active, functions = posterior.functions(posterior.inputs(states, dated_rows))
            changes[:, active] += sign * functions
        change_variance = np.sum(changes @ posterior.covariance * changes)
        if np.sum((changes @ posterior.coefficients) ** 2) <= 2 * change_variance:
            return None
        terms = (
            term for term in posterior.terms if isinstance(term, DateLevel | SpatiotemporalField)
        )
        return max(terms, key=lambda term: posterior.mean_of(term.key)).time_scale

    def describe(self) -> dict[str, str]:
        posterior, shore = self._posterior, None
        if keys := [term.key for term in posterior.terms if isinstance(term, ShoreEffect)]:
            sizes, covariance = self._weights_of(keys)
            shore = sizes if sizes.sum() ** 2 > 4 * covariance.sum() else None
        settings = [
            term.kernel.setting
            for member in self._members
            for term in member.terms
            if isinstance(term, SpatialField)
        ]
        shares = np.array([member.share for member in self._members])
        words = posterior.field.describe(settings, shares, shore)
        if self.space._absorbs and "Shore" in words:
            level = in_digits(self.likelihood.scaling.offset, 8)
            words["Shore"] = words["Shore"].replace("pinned", level)
        if len(self._stations):
            where = listed([*map(place, self.space._points(self._cells.places[self._stations]))], 3)
            stations = counted(len(self._stations), "station")
            words["Outliers"] = (
                f"{stations} far from the values around, each shown locally: {where}"
            )
        words |= self.likelihood.describe()
        dispersion = posterior.mean_of("dispersion")
        variance = posterior.mean_of(TrackOffsets.key)
        if variance > dispersion / 2:
            words["Tracks"] = f"of that, each shares an offset with {self._sd_in_words(variance)}"
        variance = posterior.mean_of("place") + posterior.mean_of("visit")
        if variance > (dispersion / 2 or 0.1):
            words["Fine detail"] = f"a place strays from the map with {self._sd_in_words(variance)}"
        return words

    def _set_surface(self, surface: LatentSurface) -> None:
        """Take the map from `surface`, and the fallback from the mean and spread of its data."""
        self._surface, self._posterior = surface, surface.posterior
        self.fallback = surface.histogram
        cells = surface.posterior.cells
        is_plain = not cells.observed.sides.any() and not self.likelihood.scaling.is_log
        if self.likelihood.is_continuous and is_plain:
            place = cells.place[cells.of_row]
            means = np.bincount(place, cells.observed.values) / np.bincount(place)
            self.fallback = float(means.mean()), max(float(means.var()), self.fallback[1] / 2)
        if self.space._absorbs:
            self.fallback = 0.0, self.fallback[0] ** 2 + self.fallback[1]

    def _weights_of(self, keys: list[Hashable]) -> tuple[Vector, Matrix]:
        """The posterior mean and covariance of some terms' weights."""
        posterior = self._posterior
        indices = np.r_[*(posterior.slices[key] for key in keys)]
        return posterior.coefficients[indices], posterior.covariance[np.ix_(indices, indices)]

    def _sd_in_words(self, variance: float) -> str:
        sd, link = self.likelihood.scaling.scale * variance**0.5, self.likelihood.link
        return f"an sd of {in_digits(sd, 2)}" + ("" if link == "value" else f" in the {link}")
