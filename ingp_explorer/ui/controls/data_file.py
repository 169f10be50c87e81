"""A file of observations as the user sees it: its table, the guesses about it, and corrections."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from ...errors import InputError
from ...io.columns import Axes, find_axes, is_label, possible_classes, possible_values
from ...io.formats import Content, chosen_layer, read_layers
from ...io.layers import Layer
from ...io.sources import Source, open_source
from ...io.tables import Table


class Corrections(NamedTuple):
    """Rows and columns are counted from 0, as in the `Table`. The file itself never changes."""

    #: ((row, column), text)
    cells: tuple[tuple[tuple[int, int], str], ...] = ()
    left_out: frozenset[int] = frozenset()

    @property
    def rows(self) -> set[int]:
        """Those that were touched."""
        return {row for (row, _), _ in self.cells} | self.left_out

    def with_cell(self, row: int, column: int, text: str) -> Self:
        """With other text in a cell."""
        cells = dict(self.cells) | {(row, column): text.strip()}
        return self._replace(cells=tuple(cells.items()))

    def toggled(self, row: int) -> Self:
        """With a row left out, or put back."""
        return self._replace(left_out=self.left_out ^ {row})

    def column(self, table: Table, column: int) -> list[str]:
        """A column's corrected cells, in every row."""
        changes = {row: text for (row, where), text in self.cells if where == column}
        cells = list(table.columns[column]) if changes else table.columns[column]
        for row, text in changes.items():
            cells[row] = text
        return cells

    def applied(self, content: Content) -> Content:
        """The rows that stay keep their numbers, so that messages match the file."""
        if isinstance(content, Layer):
            attributes = self._applied(content.attributes)
            return content._replace(
                geometries=self._kept(content.geometries), attributes=attributes
            )
        return self._applied(content)

    def _applied(self, table: Table) -> Table:
        columns = [self._kept(self.column(table, i)) for i in range(len(table.names))]
        if not (rows := self._kept(table.rows)):
            raise table.source.error("every row is left out. Put some back.")
        return replace(table, columns=columns, rows=rows)

    def _kept(self, items: list[Any]) -> list[Any]:
        if not self.left_out:
            return items
        return [item for row, item in enumerate(items) if row not in self.left_out]


@dataclass(frozen=True, eq=False)
class DataFile:
    """One layer of a file. Without `content`, the user has to choose among `layers`."""

    source: Source
    layers: Sequence[str]
    layer: str
    content: Content | None = None
    #: The columns that could be meant. A layer of points needs none for its coordinates.
    coordinates: Sequence[str] = ()
    values: Sequence[str] = ()
    classes: Sequence[str] = ()

    @classmethod
    def read(cls, source: Source, layer: str, n_coordinates: int) -> Self:
        """An empty `layer` takes the only one that can be meant."""
        layers = read_layers(open_source(source), layer or None)
        names = [name for name in layers if name]
        try:
            content = chosen_layer(source, layers, layer or None, dimension=0)
        except InputError:
            return cls(source, names, "")
        layer = next((name for name in names if layers[name] is content), layer)
        table, axes = content.attributes if isinstance(content, Layer) else content, Axes([], False)
        if isinstance(content, Table):
            with suppress(InputError):  # The user can choose them.
                axes = find_axes(table, n_coordinates)
        classes, values = list[int](), list[int]()
        with suppress(InputError):
            classes = possible_classes(table, axes)
            values = possible_values(table, axes)
        if classes and all(is_label(table.names[i]) for i in values):
            values = []
        guesses = ([table.names[i] for i in found] for found in (axes.columns, values, classes))
        return cls(source, names, layer, content, *guesses)

    @cached_property
    def table(self) -> Table | None:
        """The cells, as text."""
        return self.content.attributes if isinstance(self.content, Layer) else self.content


def as_written(cell: str) -> str:
    """Readers give a typed number an exponent, as in 2.0e0, so that it has only one meaning."""
    return cell[:-2].removesuffix(".0") if re.fullmatch(r"-?\d+\.\d+e0", cell) else cell
