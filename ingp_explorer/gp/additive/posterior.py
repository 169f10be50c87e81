"""The posterior of f given sites, averaged over some fits that share their functions."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Indices, Matrix, States, Vector
from ...tasks import Workers, checkpoint, chunks
from ..columns import Rows
from ..kernels.field import missed_at
from ..likelihoods.laplace import Sites
from .bordered import BorderedSolver, Prior
from .cells import Cells
from .changing import ChangingField
from .evidence import Values
from .mean import CONSTANT_VARIANCE, MeanFunctions

_ENTRIES = 4_000_000


class Member(NamedTuple):
    """One process of the average."""

    setting: Hashable
    #: Its lasting variance is for the field's own precision, which nothing has scaled.
    values: Values
    sites: Sites
    share: float


class Terms(NamedTuple):
    """What the members share."""

    mean: MeanFunctions
    #: The blocks of the mean that are in use.
    keys: list[Hashable]
    changing: ChangingField | None

    def fixed(self, basis: Any, states: States, rows: Rows) -> Matrix:
        """The mean's functions."""
        blocks = self.mean.blocks(basis, states, rows)
        return np.hstack([blocks[key] for key in self.keys])

    def priors(self, cells: Cells) -> "Priors":
        """Those of f at some cells."""
        return Priors(self, cells)


class Priors:
    """Makes each member's prior at some cells."""

    def __init__(self, terms: Terms, cells: Cells) -> None:
        self._field, self._place = terms.mean.field, cells.place
        self._basis, reach = self._field.basis(cells.places), terms.mean.reach(cells.places)
        self._shape = cells.shape * reach**2
        basis, reach = self._basis[cells.place], reach[cells.place]
        blocks = terms.mean.blocks(basis, cells.places[cells.place], cells.rows)
        self._keys = [key for key in terms.keys for _ in blocks[key].T]
        self._functions, self._rest = np.hstack([blocks[key] for key in terms.keys]), 0 * reach
        if changing := terms.changing:
            varying = changing.functions(changing.patterns(basis, reach), cells.rows.times)
            held = np.einsum("ij,ij->i", varying, varying)
            self._rest = np.maximum(changing.variances(basis, reach) - held, 0)
            self._functions = np.hstack([self._functions, varying])

    def solver(self, setting: Hashable, values: Values) -> tuple[BorderedSolver, Vector | float]:
        """One for that prior, and the variance that its basis misses."""
        precision, scale = self._field.precision(setting), values["lasting"]
        variances = np.ones(self._functions.shape[1])
        variances[: len(self._keys)] = [values.get(key, CONSTANT_VARIANCE) for key in self._keys]
        missed, shape = scale * precision.missed, self._shape
        prior = Prior(
            precision.matrix / scale,
            self._basis,
            self._place,
            self._functions,
            missed_at(self._basis, missed) + values.get("place", 0) * shape,
            variances,
            self._rest + values.get("visit", 0) * shape[self._place],
        )
        return BorderedSolver(prior), missed


class Posterior:
    """The means and covariances of the field's weights w, and of the functions' coefficients v."""

    def __init__(
        self, terms: Terms, cells: Cells, members: Sequence[Member], workers: Workers
    ) -> None:
        self.terms, self.field, self._cells, self._members = terms, terms.mean.field, cells, members
        self.widening, priors = 1.0, terms.priors(cells)
        sums: list[Any] = [0.0] * 6
        jobs = [(priors, member) for member in members]
        for member, moments in zip(members, workers.map(self._moments, jobs), strict=True):
            sums = [total + member.share * own for total, own in zip(sums, moments, strict=True)]
        w, v, ww, self._cross, self.covariance, self._missed = sums
        rows, columns = self.field.overlaps
        self._cross -= np.outer(w, v)
        self.covariance -= np.outer(v, v)
        self._weights, self.coefficients = w, v
        local = sparse.csr_array((ww - w[rows] * w[columns], (rows, columns)), (len(w),) * 2)
        local = local + terms.changing.covariance if terms.changing else local
        self._is_mesh = sparse.issparse(self.field.basis(cells.places[:1]))
        self._local = local if self._is_mesh else local.toarray()
        self._even = _evened(local) if self._is_mesh else None
        self.nugget = sum(
            member.share * (member.values.get("place", 0) + member.values.get("visit", 0))
            for member in members
        )

    def at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        """The mean and variance of f."""
        mean, variance = np.empty((2, len(states)))
        for part, time in self._parts(rows.times):
            turn = None if time is None or not self.terms.changing else self.terms.changing.on(time)
            moments = self._turned(turn)
            width = len(moments[0]) + (0 if self._is_mesh else len(self._weights))
            for batch in chunks(len(part), _ENTRIES // (width + 40)):
                checkpoint()
                some = part[batch]
                mean[some], variance[some] = self._given(
                    states[some], rows.only(some), turn is not None, *moments
                )
        return mean, self.widening * variance + self.fine(states)

    def fine(self, states: States) -> Vector:
        """The variance of places and of visits, and what the basis misses."""
        changing, variance = self.terms.changing, np.empty(len(states))
        missed = self._missed + (changing.missed if changing else 0.0)
        for rows in chunks(len(states), _ENTRIES // (40 if self._is_mesh else len(self._weights))):
            variance[rows] = missed_at(self.field.basis(states[rows]), missed)
        return variance + self.nugget * self.terms.mean.reach(states) ** 2

    def weight_draws(
        self, count: int, batch: int, rng: np.random.Generator
    ) -> Iterator[tuple[Matrix, Matrix]]:
        """Columns of w and of v, sorted by member."""
        priors, stretch = self.terms.priors(self._cells), self.widening**0.5
        counts = rng.multinomial(count, [member.share for member in self._members])
        for member, n in zip(self._members, counts, strict=True):
            if not n:
                continue
            solver = priors.solver(member.setting, member.values)[0]
            solver.condition(member.sites)
            moves, root = solver.loadings()
            for some in chunks(n, batch):
                checkpoint()
                own, shared = (
                    stretch * rng.standard_normal((size, some.stop - some.start))
                    for size in moves.shape
                )
                w = solver.weights[:, None] + solver.factor.colour(own) + moves @ shared
                yield w, solver.coefficients[:, None] + root @ shared

    def _parts(self, times: Vector) -> list[tuple[Indices, float | None]]:
        """The rows of each date that has many, for which patterns are cheaper, and all the rest."""
        distinct, which, counts = np.unique(times, return_inverse=True, return_counts=True)
        is_many = counts > (3 * self.terms.changing.rank if self.terms.changing else np.inf)
        parts = [(np.flatnonzero(which == i), distinct[i]) for i in np.flatnonzero(is_many)]
        return [*parts, (np.flatnonzero(~is_many[which]), None)]

    def _turned(self, turn: Matrix | None) -> tuple[Vector, Matrix, Matrix]:
        """The mean of v, its covariance with w, and its own less the prior's changing part."""
        v, cross, covariance = self.coefficients, self._cross, self.covariance.copy()
        q = len(v) - (self.terms.changing.size if self.terms.changing else 0)
        covariance[np.arange(q, len(v)), np.arange(q, len(v))] -= 1
        if turn is None:
            return v, cross, covariance
        whole = np.zeros((q + len(turn), len(v)))
        whole[:q, :q], whole[q:, q:] = np.eye(q), turn
        return whole @ v, cross @ whole.T, whole @ covariance @ whole.T

    def _given(
        self, states: States, rows: Rows, is_turned: bool, v: Vector, cross: Matrix, own: Matrix
    ) -> tuple[Vector, Vector]:
        basis, changing = self.field.basis(states), self.terms.changing
        functions = self.terms.fixed(basis, states, rows)
        local = variance = (basis @ self._local * basis).sum(axis=1)
        if changing:
            patterns = changing.patterns(basis, self.terms.mean.reach(states))
            varying = patterns if is_turned else changing.functions(patterns, rows.times)
            functions, variance = np.hstack([functions, varying]), local + patterns[:, -1] ** 2
        variance = variance + np.einsum(
            "ij,ij->i", functions @ own + 2 * (basis @ cross), functions
        )
        if self._even is not None and not self.terms.mean.space.absorbs:
            variance = np.maximum(variance + basis @ self._even - local, variance / 2)
        return basis @ self._weights + functions @ v, np.maximum(variance, 0)

    def _moments(self, priors: Priors, member: Member) -> tuple[Any, ...]:
        """The means of w, v, w wᵀ at the overlaps, w vᵀ and v vᵀ, and the missed variance."""
        checkpoint("Averaging")
        solver, missed = priors.solver(member.setting, member.values)
        solver.condition(member.sites)
        (moves, root), (rows, columns) = solver.loadings(), self.field.overlaps
        moves = np.column_stack([solver.weights, moves])
        root = np.column_stack([solver.coefficients, root])
        if len(rows) == len(moves) ** 2:
            products = (moves @ moves.T)[rows, columns]
        else:
            batches = chunks(len(rows), 100_000 // moves.shape[1] + 1)
            each = (np.einsum("ij,ij->i", moves[rows[k]], moves[columns[k]]) for k in batches)
            products = np.concatenate([*each])
        products += solver.factor.inverse(rows, columns)
        return solver.weights, solver.coefficients, products, moves @ root.T, root @ root.T, missed


def _evened(covariance: sparse.csr_array) -> Vector:
    """For each vertex, its variance less what interpolation loses 0.4 of the way along its sides.

    Linear elements vary most at their vertices, so the mesh would otherwise show in the sd. Unlike
    in `Mixture`, nothing is taken from the neighbours: this is only one term of the variance.
    """
    entries, own = covariance.tocoo(), covariance.diagonal()
    apart = own[entries.row] + own[entries.col] - 2 * entries.data
    sides = np.maximum(np.bincount(entries.row, minlength=len(own)) - 1, 1)
    return own - 0.6 * 0.4 * np.bincount(entries.row, apart, len(own)) / sides
