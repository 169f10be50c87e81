"""A latent Gaussian model: a list of terms, bound to the cells at which there are data.

A cell is a group of rows that share one value of f. A place has one cell or several, as when it was
visited on several dates.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self, cast

import numpy as np

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.properties import cached_property
from ...spaces.base import BoundedSpace
from ..cells import Cells
from ..kernels.field import Field
from .base import Term, TermInputs, Values
from .kernel import TiedKernel


def inputs_of(cells: Cells, space: BoundedSpace, field: Field) -> TermInputs:
    """The inputs of the terms at some cells."""
    return TermInputs(space, field, cells.places, cells.rows, cells.place, cells.tracks)


class BoundTerm:
    """One term evaluated at the cells, with a cache of what the solvers ask of it."""

    def __init__(self, term: Term, inputs: TermInputs) -> None:
        self.term, self._inputs = term, inputs

    @cached_property
    def functions(self) -> Any:
        """The term's design matrix Z, with a row for each cell and a column for every weight."""
        functions = self.term.functions(self._inputs)
        if functions.shape[1] == self.term.size:
            return functions
        whole = np.zeros((len(functions), self.term.size))
        whole[:, self.term.active(self._inputs)] = functions
        return whole

    @cached_property
    def remainder(self) -> Vector:
        """The variance of the remainder at each cell."""
        return self.term.remainder(self._inputs)

    @cached_property
    def covariance(self) -> Callable[[Values], Matrix]:
        """The whole covariance between the cells, for a variance of 1."""
        return self.term.covariance(self._inputs)

    def precision(self, values: Values) -> Matrix:
        """The precision of the weights as a dense matrix, with the term's variance."""
        term = self.term
        unit = np.eye(term.size) if term.is_white else term.precision(values).toarray()
        return unit / term.variance(values)


class LatentModel:
    """f at the cells, as the sum of the terms and of an excess variance for each outlier."""

    def __init__(self, cells: Cells, inputs: TermInputs, parts: Sequence[BoundTerm]) -> None:
        self.cells, self.inputs, self.parts = cells, inputs, list(parts)

    @classmethod
    def of(cls, cells: Cells, space: BoundedSpace, field: Field, terms: Sequence[Term]) -> Self:
        """The terms bound to the cells."""
        return cls.bound(cells, inputs_of(cells, space, field), terms)

    @classmethod
    def bound(cls, cells: Cells, inputs: TermInputs, terms: Sequence[Term]) -> Self:
        """The terms bound to the cells, when the cells' `inputs` are already at hand."""
        return cls(cells, inputs, [BoundTerm(term, inputs) for term in terms])

    @classmethod
    def tied(cls, cells: Cells, term: TiedKernel) -> Self:
        """The model of one kernel that is tied to the cells already, and so needs no inputs."""
        return cls.bound(cells, cast(TermInputs, None), [term])

    @cached_property
    def first_cells(self) -> Indices:
        """The first cell of each place."""
        return np.searchsorted(self.cells.place, np.arange(len(self.cells.places)))

    @property
    def terms(self) -> list[Term]:
        """The terms, without what ties them to the cells."""
        return [part.term for part in self.parts]

    def term(self, key: Hashable) -> Any:
        """The term with that key, or None."""
        return next((term for term in self.terms if term.key == key), None)

    def with_terms(self, terms: Sequence[Term]) -> "LatentModel":
        """The model with other terms. A term that is in both keeps its cache."""
        known = {id(part.term): part for part in self.parts}
        parts = [known.get(id(term)) or BoundTerm(term, self.inputs) for term in terms]
        return LatentModel(self.cells, self.inputs, parts)

    def with_excess(self, place_excess: Vector, cell_excess: Vector) -> "LatentModel":
        """The model with other excess variances for the outliers."""
        cells = self.cells._replace(place_excess=place_excess, cell_excess=cell_excess)
        return LatentModel(cells, self.inputs, self.parts)

    def remainders(self, parts: Sequence[BoundTerm], values: Values) -> tuple[Vector, Vector]:
        """The independent variance of each place and of each cell.

        Each is the outliers' excess variance plus the remainders of the given parts.
        """
        by_place, by_cell = self.cells.place_excess.copy(), self.cells.cell_excess.copy()
        for part in parts:
            if part.term.remainder_is_by_place:
                by_place += part.term.variance(values) * part.remainder[self.first_cells]
            else:
                by_cell += part.term.variance(values) * part.remainder
        return by_place, by_cell
