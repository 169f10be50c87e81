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
from ..solvers.sparse import Normals, SparseSolver
from ..terms.base import Inputs, Term
from ..terms.model import LatentModel
from .averaging import Member, Moments, mixed, systematic

_ENTRIES = 4_000_000


class Sums(NamedTuple):
    """f at some rows, as the sum of the terms. No row has the remainder of an observed place."""

    mean: Vector
    #: The variance of what `Sampler` draws, and the same without the pattern of the mesh.
    drawn: Vector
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
        for member, (slices, moments, of_f) in zip(members, results, strict=True):
            checkpoint("Averaging")
            at_data.append(of_f)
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
            self._even = _evened(self._local)
        f = [Normals(m, np.maximum(v, 0)) for m, v in map(mixed, zip(*at_data, strict=True))]
        #: f at the observed places and cells: without their own remainders, and with them.
        self.at_places, self.at_cells = (f[0], f[1]), (f[2], f[3])
        #: Each distinct term, with its variance times its share of the average.
        self._variances: dict[Term, float] = {}
        for terms, values, _, share in members:
            for term in terms:
                self._variances[term] = self._variances.get(term, 0) + share * term.variance(values)

    def inputs(self, states: States, rows: Rows) -> Inputs:
        """The inputs of the terms at some rows of the map."""
        return Inputs(self.space, self.field, states, rows)

    def model(self) -> LatentModel:
        """The first member's terms at the observed cells."""
        return LatentModel.of(self.cells, self.space, self.field, self.members[0].terms)

    def mean_of(self, key: Hashable) -> float:
        """The posterior mean of a hyperparameter, or 0 if the model lacks it."""
        return sum(member.share * member.values.get(key, 0.0) for member in self.members)

    def at(self, states: States, rows: Rows) -> Sums:
        """The sum of the terms at some rows."""
        sums, order = (
            np.empty((len(Sums._fields), len(states))),
            np.argsort(rows.times, kind="stable"),
        )
        width = len(self._active(self.inputs(states, rows))) + 40
        for batch in chunks(len(states), _ENTRIES // width):
            checkpoint()
            sums[:, order[batch]] = self._at(
                self.inputs(states[order[batch]], rows.only(order[batch]))
            )
        return Sums(*sums)

    def functions(self, inputs: Inputs) -> tuple[Indices, Matrix]:
        """The weights in v that matter at some rows, and their functions."""
        return self._active(inputs), np.hstack([term.functions(inputs) for term in self.terms])

    def sampler(self, count: int, rng: np.random.Generator) -> "Sampler":
        """So many joint draws of the terms."""
        return Sampler(self, count, rng)

    def _active(self, inputs: Inputs) -> Indices:
        return np.concatenate(
            [self.slices[term.key].start + term.active(inputs) for term in self.terms]
        )

    def _at(self, inputs: Inputs) -> Sums:
        active, functions = self.functions(inputs)
        covariance, coefficients = (
            self.covariance[np.ix_(active, active)],
            self.coefficients[active],
        )
        mean, products = functions @ coefficients, functions @ covariance
        local = even = np.zeros(len(inputs))
        if self._has_mesh:
            basis = inputs.basis
            mean += basis @ self._weights
            products += 2 * (basis @ self._cross[:, active])
            local, even = (basis @ self._local * basis).sum(axis=1), basis @ self._even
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
        resolved = np.maximum(drawn + even - local, drawn / 2)
        return Sums(
            mean,
            drawn + smooth,
            resolved + smooth,
            by_place,
            by_cell,
            effects @ coefficients[is_effect],
            effect_variance,
        )

    def weight_draws(self, count: int, rng: np.random.Generator) -> Iterator[tuple[Matrix, Matrix]]:
        """Columns of w and of v, member by member."""
        model, shares = self.model(), np.array([member.share for member in self.members])
        picks = systematic(shares, count, rng.random())
        for pick, n in zip(*np.unique(picks, return_counts=True), strict=True):
            terms, values, sites, _ = self.members[pick]
            yield SparseSolver(model.with_terms(terms), values, sites).draws(n, rng)


class Sampler:
    """Joint draws of the terms, which are asked for one date at a time, in rising order."""

    def __init__(self, posterior: Posterior, count: int, rng: np.random.Generator) -> None:
        self._posterior, order = posterior, rng.permutation(count)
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
        posterior, draws = self._posterior, np.empty((len(states), self._weights.shape[1]))
        for some in chunks(len(states), _ENTRIES // (min(len(self._coefficients), 300) + 40)):
            checkpoint()
            inputs = posterior.inputs(states[some], rows.only(some))
            active, functions = posterior.functions(inputs)
            draws[some] = functions @ self._coefficients[active]
            if posterior._has_mesh:
                draws[some] += inputs.basis @ self._weights
            for sd, draw in self._remainders:
                draws[some] += sd * draw(inputs)
        return draws


def _moments(
    model: LatentModel, member: Member, solver: SparseSolver | None
) -> tuple[dict[Hashable, slice], list[Any], list[Moments]]:
    """One member's means and second moments of w and v, and f at the places and the cells."""
    solver = solver or SparseSolver(model.with_terms(member.terms), member.values, member.sites)
    w, v, (rows, columns) = solver.weights, solver.coefficients, solver.overlaps
    moments = [
        w,
        v,
        solver.mesh_covariance() + w[rows] * w[columns],
        solver.cross_covariance() + np.outer(w, v),
        solver.covariance + np.outer(v, v),
    ]
    share, normals = np.array([member.share]), (*solver.at_places(), *solver.at_cells())
    of_f = [Moments(share, mean[:, None], share * variance) for mean, variance in normals]
    return solver.slices, moments, of_f


def _evened(covariance: sparse.csr_array) -> Vector:
    """For each vertex, its variance less what interpolation loses 0.4 of the way along its sides.

    Linear elements vary most at their vertices, so the mesh would otherwise show in the sd.
    """
    entries, variances = covariance.tocoo(), covariance.diagonal()
    apart = variances[entries.row] + variances[entries.col] - 2 * entries.data
    sides = np.maximum(np.bincount(entries.row, minlength=len(variances)) - 1, 1)
    return variances - 0.6 * 0.4 * np.bincount(entries.row, apart, len(variances)) / sides
