"""A latent Gaussian model: a list of terms, bound to the cells at which there are data."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self, cast

import numpy as np

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.properties import cached_property
from ...spaces.base import BoundedSpace
from ..cells import Cells
from ..kernels.field import Field
from .base import Inputs, Term, Values
from .kernel import TiedKernel


def inputs_of(cells: Cells, space: BoundedSpace, field: Field) -> Inputs:
    """The inputs of the terms at some cells."""
    return Inputs(space, field, cells.places, cells.rows, cells.place, cells.tracks)


class Part:
    """One term at the cells. What a solver asks of it is worked out once."""

    def __init__(self, term: Term, inputs: Inputs) -> None:
        self.term, self._inputs = term, inputs

    @cached_property
    def functions(self) -> Any:
        """Z, with a column for every weight."""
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
    """f at the cells, as the sum of some terms and of what outliers have in excess."""

    def __init__(self, cells: Cells, inputs: Inputs, parts: Sequence[Part]) -> None:
        self.cells, self.inputs, self.parts = cells, inputs, list(parts)

    @classmethod
    def of(cls, cells: Cells, space: BoundedSpace, field: Field, terms: Sequence[Term]) -> Self:
        """The terms bound to the cells."""
        return cls.bound(cells, inputs_of(cells, space, field), terms)

    @classmethod
    def bound(cls, cells: Cells, inputs: Inputs, terms: Sequence[Term]) -> Self:
        """The terms bound to the cells, whose `inputs` those are."""
        return cls(cells, inputs, [Part(term, inputs) for term in terms])

    @classmethod
    def tied(cls, cells: Cells, term: TiedKernel) -> Self:
        """One kernel that is tied to the cells already, and so needs no inputs."""
        return cls.bound(cells, cast(Inputs, None), [term])

    @cached_property
    def firsts(self) -> Indices:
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
        """With other terms. Those that it has already keep what was worked out for them."""
        known = {id(part.term): part for part in self.parts}
        parts = [known.get(id(term)) or Part(term, self.inputs) for term in terms]
        return LatentModel(self.cells, self.inputs, parts)

    def with_excess(self, place_excess: Vector, cell_excess: Vector) -> "LatentModel":
        """With other variances for the outliers."""
        cells = self.cells._replace(place_excess=place_excess, cell_excess=cell_excess)
        return LatentModel(cells, self.inputs, self.parts)

    def remainders(self, parts: Sequence[Part], values: Values) -> tuple[Vector, Vector]:
        """The independent variance of each place and of each cell: the excess, and some parts'."""
        by_place, by_cell = self.cells.place_excess.copy(), self.cells.cell_excess.copy()
        for part in parts:
            if part.term.remainder_is_by_place:
                by_place += part.term.variance(values) * part.remainder[self.firsts]
            else:
                by_cell += part.term.variance(values) * part.remainder
        return by_place, by_cell
