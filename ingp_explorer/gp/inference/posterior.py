"""The posterior of f, averaged over members that share their functions.

The members collapse into one mean of the weights and one covariance, which for the mesh is kept
only where its functions overlap. So a prediction costs the same for any number of members.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.tasks import Workers, checkpoint, chunks
from ..columns import Rows
from ..solvers.sparse import Marginals, SparseSolver
from ..terms.base import Term, TermInputs
from ..terms.model import LatentModel
from .averaging import Member, MemberMoments, mixed, systematic_resample

#: Predictions are made in batches whose matrices have about this many entries, to bound the memory.
_ENTRIES = 4_000_000


class TermSums(NamedTuple):
    """The posterior of f at some rows, as the sum of the terms.

    Every row is taken for a new place, so none has the known remainder of an observed place.
    """

    mean: Vector
    #: The variance of what `Sampler` draws.
    drawn: Vector
    #: The variance of those draws, smoothed so that the mesh does not show in it.
    resolved: Vector
    #: The variance of the remainders that are independent between places, and between cells.
    by_place: Vector
    by_cell: Vector
    #: The mean and variance of the terms that are not spatial, such as the covariates' effects.
    effect_mean: Vector
    effect_variance: Vector


class Posterior:
    """The moments of the mesh's weights w, and of the other terms' weights v.

    `solver` is the first member's, if it is at hand.
    """

    def __init__(
        self,
        model: LatentModel,
        members: Sequence[Member],
        workers: Workers,
        solver: SparseSolver | None = None,
    ) -> None:
        self.cells, self.members = model.cells, members
        self.space, self.field = model.inputs.space, model.inputs.field
        jobs = [(model, member, None if i else solver) for i, member in enumerate(members)]
        sums: list[Any] = [0.0] * 5
        at_data = []
        results = workers.map(_moments, jobs)
        for member, (slices, moments, f_moments) in zip(members, results, strict=True):
            checkpoint("Averaging")
            at_data.append(f_moments)
            sums = [total + member.share * part for total, part in zip(sums, moments, strict=True)]
            #: Where each term's weights lie in v.
            self.slices: dict[Hashable, slice] = slices
        self._weights, self.coefficients, products, self._cross, self.covariance = sums
        self._cross -= np.outer(self._weights, self.coefficients)
        self.covariance -= np.outer(self.coefficients, self.coefficients)
        #: The terms whose weights are in v.
        self.terms = [term for term in members[0].terms if term.key in self.slices]
        self._has_mesh = any(sparse.issparse(part.functions) for part in model.parts)
        if self._has_mesh:
            rows, columns = self.field.overlaps
            products -= self._weights[rows] * self._weights[columns]
            self._local = sparse.csr_array((products, (rows, columns)))
            self._smoothed = _smoothed_variances(self._local)
        mixtures = map(mixed, zip(*at_data, strict=True))
        f = [Marginals(mean, np.maximum(variance, 0)) for mean, variance in mixtures]
        #: f at the observed places and cells: without their own remainders, and with them.
        self.at_places, self.at_cells = (f[0], f[1]), (f[2], f[3])
        #: Each distinct term, with its variance times its share of the average.
        self._variances: dict[Term, float] = {}
        for terms, values, _, share in members:
            for term in terms:
                self._variances[term] = self._variances.get(term, 0) + share * term.variance(values)

    def inputs(self, states: States, rows: Rows) -> TermInputs:
        """The inputs of the terms at some rows of the map."""
        return TermInputs(self.space, self.field, states, rows)

    def model(self) -> LatentModel:
        """The first member's terms at the observed cells."""
        return LatentModel.of(self.cells, self.space, self.field, self.members[0].terms)

    def mean_of(self, key: Hashable) -> float:
        """The posterior mean of a hyperparameter, or 0 if the model lacks it."""
        return sum(member.share * member.values.get(key, 0.0) for member in self.members)

    def at(self, states: States, rows: Rows) -> TermSums:
        """The sum of the terms at some rows."""
        sums = np.empty((len(TermSums._fields), len(states)))
        # Rows that are close in time share their knots, so a batch has few active weights.
        order = np.argsort(rows.times, kind="stable")
        width = len(self._active(self.inputs(states, rows))) + 40
        for batch in chunks(len(states), _ENTRIES // width):
            checkpoint()
            sums[:, order[batch]] = self._at(
                self.inputs(states[order[batch]], rows.only(order[batch]))
            )
        return TermSums(*sums)

    def functions(self, inputs: TermInputs) -> tuple[Indices, Matrix]:
        """The indices of the weights in v that matter at some rows, and their design matrix."""
        return self._active(inputs), np.hstack([term.functions(inputs) for term in self.terms])

    def sampler(self, count: int, rng: np.random.Generator) -> "Sampler":
        """A sampler of `count` joint draws of the terms."""
        return Sampler(self, count, rng)

    def _active(self, inputs: TermInputs) -> Indices:
        return np.concatenate(
            [self.slices[term.key].start + term.active(inputs) for term in self.terms]
        )

    def _at(self, inputs: TermInputs) -> TermSums:
        active, functions = self.functions(inputs)
        covariance = self.covariance[np.ix_(active, active)]
        coefficients = self.coefficients[active]
        mean, products = functions @ coefficients, functions @ covariance
        local = smoothed = np.zeros(len(inputs))
        if self._has_mesh:
            basis = inputs.basis
            mean += basis @ self._weights
            products += 2 * (basis @ self._cross[:, active])
            local, smoothed = (basis @ self._local * basis).sum(axis=1), basis @ self._smoothed
        drawn = np.maximum(local + np.einsum("ij,ij->i", products, functions), 0)

        is_effect = np.zeros(len(self.coefficients), dtype=bool)
        for term in self.terms:
            is_effect[self.slices[term.key]] = not term.is_spatial
        is_effect = is_effect[active]
        effects = functions[:, is_effect]
        effect_variance = np.sum(effects @ covariance[np.ix_(is_effect, is_effect)] * effects, 1)

        smooth, by_place, by_cell = np.zeros((3, len(inputs)))
        for term, variance in self._variances.items():
            remainder = variance * term.remainder(inputs)
            if term.remainder_is_smooth:
                smooth += remainder
            elif term.remainder_is_by_place:
                by_place += remainder
            else:
                by_cell += remainder
            if not term.is_spatial:
                effect_variance += remainder
        resolved = np.maximum(drawn + smoothed - local, drawn / 2)
        return TermSums(
            mean,
            drawn + smooth,
            resolved + smooth,
            by_place,
            by_cell,
            effects @ coefficients[is_effect],
            effect_variance,
        )

    def weight_draws(self, count: int, rng: np.random.Generator) -> Iterator[tuple[Matrix, Matrix]]:
        """Posterior draws of w and of v as columns, `count` in all, member by member."""
        model, shares = self.model(), np.array([member.share for member in self.members])
        picks = systematic_resample(shares, count, rng.random())
        for pick, n in zip(*np.unique(picks, return_counts=True), strict=True):
            terms, values, sites, _ = self.members[pick]
            yield SparseSolver(model.with_terms(terms), values, sites).draws(n, rng)


class Sampler:
    """Joint draws of the terms, which are asked for one date at a time, in rising order."""

    def __init__(self, posterior: Posterior, count: int, rng: np.random.Generator) -> None:
        self._posterior = posterior
        order = rng.permutation(count)
        weights, coefficients = zip(*posterior.weight_draws(count, rng), strict=True)
        self._weights = np.hstack(weights).take(order, axis=1)
        self._coefficients = np.hstack(coefficients).take(order, axis=1)
        self._remainders = [
            (variance**0.5, term.remainder_sampler(count, rng))
            for term, variance in posterior._variances.items()
            if term.remainder_is_smooth
        ]

    def at(self, states: States, rows: Rows) -> Matrix:
        """A column for each draw, with the mean and the `drawn` variance of `Posterior.at`."""
        posterior = self._posterior
        draws = np.empty((len(states), self._weights.shape[1]))
        for batch in chunks(len(states), _ENTRIES // (min(len(self._coefficients), 300) + 40)):
            checkpoint()
            inputs = posterior.inputs(states[batch], rows.only(batch))
            active, functions = posterior.functions(inputs)
            draws[batch] = functions @ self._coefficients[active]
            if posterior._has_mesh:
                draws[batch] += inputs.basis @ self._weights
            for sd, draw in self._remainders:
                draws[batch] += sd * draw(inputs)
        return draws


def _moments(
    model: LatentModel, member: Member, solver: SparseSolver | None
) -> tuple[dict[Hashable, slice], list[Any], list[MemberMoments]]:
    """One member's means and second moments of w and v, and f at the places and the cells."""
    solver = solver or SparseSolver(model.with_terms(member.terms), member.values, member.sites)
    w, v = solver.weights, solver.coefficients
    rows, columns = solver.overlaps
    moments = [
        w,
        v,
        solver.mesh_covariance() + w[rows] * w[columns],
        solver.cross_covariance() + np.outer(w, v),
        solver.covariance + np.outer(v, v),
    ]
    share = np.array([member.share])
    marginals = (*solver.at_places(), *solver.at_cells())
    f_moments = [
        MemberMoments(share, mean[:, None], share * variance) for mean, variance in marginals
    ]
    return solver.slices, moments, f_moments


def _smoothed_variances(covariance: sparse.csr_array) -> Vector:
    """For each vertex, its variance less what interpolation loses 0.4 of the way along its sides.

    Linear elements vary most at their vertices, so the mesh would otherwise show in the sd.
    """
    entries, variances = covariance.tocoo(), covariance.diagonal()
    variogram = variances[entries.row] + variances[entries.col] - 2 * entries.data
    sides = np.maximum(np.bincount(entries.row, minlength=len(variances)) - 1, 1)
    return variances - 0.6 * 0.4 * np.bincount(entries.row, variogram, len(variances)) / sides
