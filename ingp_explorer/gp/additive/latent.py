"""The fitted sum of a lasting field, effects and a changing field."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Indices, Mask, Matrix, States, Vector
from ...tasks import Workers
from ..columns import Rows
from ..designs import Design
from ..latent import Latent
from ..likelihoods.base import Likelihood
from ..likelihoods.laplace import Sites
from ..solvers.outliers import Outliers
from .cells import Cells
from .effects import Estimate
from .posterior import Member, Posterior, Terms

_ENTRIES = 8_000_000
_HELD_MEMBERS = 3


class AdditiveField(Latent):
    """For counts, presence, limits, covariates and dates."""

    def __init__(
        self,
        design: Design,
        likelihood: Likelihood,
        cells: Cells,
        terms: Terms,
        members: Sequence[Member],
        outliers: Outliers,
        seed: int,
        workers: Workers,
    ) -> None:
        self.space, self.places, self._workers = terms.mean.space, design.places, workers
        self._cells, self._terms, self._members, self._outliers = cells, terms, members, outliers
        self.changing, self._posterior = terms.changing, Posterior(terms, cells, members, workers)
        dispersion = sum(member.share * member.values.get("dispersion", 0) for member in members)
        self.likelihood = likelihood.with_dispersion(dispersion)
        few = slice(None, None, len(cells.place) // 500 + 1)
        mean, variance = self._at(cells.places[cells.place[few]], cells.rows.only(few))
        level = 0.0 if self.space.absorbs else float(mean.mean())
        self.guess = level, float(np.mean((mean - level) ** 2 + variance))
        is_exact = cells.observed.sides == 0
        if design.kind == "tracks" and likelihood.is_continuous and not terms.changing:
            self._posterior.widening = self._shortfall(cells.observed.values, seed, is_exact)

    def covers(self, states: States) -> Mask:
        return self._posterior.field.covers(states)

    def _at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        return self._posterior.at(states, rows)

    def fine(self, states: States) -> Vector:
        return self._posterior.fine(states)

    def draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Iterator[Matrix]:
        basis, reach = self._posterior.field.basis(states), self._terms.mean.reach(states)
        fixed, times = self._terms.fixed(basis, states, rows), np.unique(rows.times)
        for w, v in self._posterior.weight_draws(count, self._batch(len(states)), rng):
            f = basis @ w + fixed @ v[: fixed.shape[1]]
            if self.changing:
                each = self.changing.draws(v[fixed.shape[1] :], times, rng, linked=True)
                for time, (weights, level) in zip(times, each, strict=True):
                    then = np.flatnonzero(rows.times == time)
                    f[then] += basis[then] @ weights + np.outer(reach[then], level)
            yield f

    def sums(
        self,
        total: Callable[[Matrix], Vector],
        states: States,
        rows: Rows,
        times: Vector,
        count: int,
        rng: np.random.Generator,
    ) -> Matrix:
        if not self.changing:
            return super().sums(total, states, rows, times, count, rng)
        basis, reach = self._posterior.field.basis(states), self._terms.mean.reach(states)
        batches = []
        for w, v in self._posterior.weight_draws(count, self._batch(len(states)), rng):
            q, sums = len(v) - self.changing.size, []
            each = self.changing.draws(v[q:], times, rng, linked=False)
            for time, (weights, level) in zip(times, each, strict=True):
                fixed = self._terms.fixed(basis, states, rows.on(time))
                sums.append(total(basis @ (w + weights) + fixed @ v[:q] + np.outer(reach, level)))
            batches.append(sums)
        return np.hstack(batches)

    def held_out(self, train: Indices, test: Indices) -> tuple[Vector, Vector]:
        cells = self._cells
        kept, left = (np.flatnonzero(np.isin(cells.place, places)) for places in (train, test))
        mean, variance = (np.full(len(cells.place), own) for own in self.guess)
        if len(train) > 1:
            likeliest = sorted(self._members, key=lambda member: -member.share)[:_HELD_MEMBERS]
            whole = sum(member.share for member in likeliest)
            members = [
                Member(setting, values, Sites(*(column[kept] for column in sites)), share / whole)
                for setting, values, sites, share in likeliest
            ]
            posterior = Posterior(self._terms, cells.only(kept), members, self._workers)
            posterior.widening = self._posterior.widening
            states = cells.places[cells.place[left]]
            mean[left], variance[left] = posterior.at(states, cells.rows.only(left))
        which = cells.of_row[np.isin(cells.of_row, left)]
        return mean[which], variance[which]

    def estimates(self) -> dict[Any, Estimate]:
        """The effect of each column that is in use."""
        effects, posterior = self._terms.mean.effects, self._posterior
        return {
            name: Estimate(
                [
                    effect
                    for effect in effects
                    if effect.key[0] == name and effect.key in self._keys
                ],
                posterior.coefficients[which],
                posterior.covariance[np.ix_(which, which)],
            )
            for name in dict.fromkeys(effect.key[0] for effect in effects)
            if (which := [i for i, key in enumerate(self._keys) if _is_of(key, name)])
        }

    def describe(self) -> dict[str, str]:
        posterior, field = self._posterior, self._posterior.field
        shore = [i for i, key in enumerate(self._keys) if key == "shore"]
        sizes, chances = posterior.coefficients[shore], np.zeros(len(shore))
        if abs(sizes.sum()) > 2 * posterior.covariance[np.ix_(shore, shore)].sum() ** 0.5:
            chances[np.argmax(sizes * sizes.sum())] = 1
        settings, _, _, shares = zip(*self._members, strict=True)
        words = field.describe(settings, np.array(shares), np.array([chances, sizes]))
        words |= self._outliers.describe(self.space, self.places.states)
        return words | self.likelihood.describe() | self._fine_in_words(posterior.nugget)

    @cached_property
    def _keys(self) -> list[Any]:
        """The block of each of the mean's coefficients."""
        states, rows = self._cells.places[:1], self._cells.rows.only(slice(1))
        blocks = self._terms.mean.blocks(self._posterior.field.basis(states), states, rows)
        return [key for key in self._terms.keys for _ in blocks[key].T]

    def _batch(self, n_states: int) -> int:
        return _ENTRIES // max(len(self._posterior.field.integrals), n_states) + 1


def _is_of(key: Any, name: Any) -> bool:
    return isinstance(key, tuple) and key[0] == name
