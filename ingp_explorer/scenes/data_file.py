"""A file of observations as the user sees it: its table, the guesses about it, and corrections."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import shapely

from .._internal.arrays import Indices, Vector
from .._internal.properties import cached_property
from ..errors import InputError, taking_notes
from ..io.columns.choice import Axes, find_axes, is_label, possible_classes, possible_values
from ..io.columns.measurements import numbers_and_limits
from ..io.flags import flags_in
from ..io.formats import Content, chosen_layer
from ..io.sources import Source
from ..io.tables.cells import Numbers
from ..io.tables.numerals import number
from ..io.tables.table import Table, folded
from ..io.vectors.layers import Layer
from .parsed import ParsedFile


class Corrections(NamedTuple):
    """The user's corrections to a table. The file itself never changes.

    Rows and columns are counted from 0, as in the `Table`.
    """

    #: The corrected cells, each as ((row, column), text).
    cells: tuple[tuple[tuple[int, int], str], ...] = ()
    left_out: frozenset[int] = frozenset()

    @property
    def rows(self) -> set[int]:
        """The rows that were corrected or left out."""
        return {row for (row, _), _ in self.cells} | self.left_out

    def with_cell(self, row: int, column: int, text: str) -> Self:
        """A copy with other text in one cell."""
        cells = dict(self.cells) | {(row, column): text.strip()}
        return self._replace(cells=tuple(cells.items()))

    def toggled(self, row: int) -> Self:
        """A copy with a row left out, or put back if it was left out."""
        return self._replace(left_out=self.left_out ^ {row})

    def column(self, table: Table, column: int) -> Sequence[str]:
        """A column's corrected cells, in every row."""
        changes = {row: text for (row, where), text in self.cells if where == column}
        if not changes:
            return table.columns[column]
        numbers = [None if "," in text else number(text, ".") for text in changes.values()]
        # A word such as ND, for not detected, must stay text.
        are_plain = None not in numbers and not any(map(str.isalpha, changes.values()))
        before = table.columns[column]
        if isinstance(before, Numbers) and are_plain:
            values = before.values.astype(float)
            values[list(changes)] = numbers
            return Numbers(values)
        cells = list(before)
        for row, text in changes.items():
            cells[row] = text
        return cells

    def kept(self, table: Table) -> Indices:
        """The rows that are not left out."""
        return np.delete(np.arange(len(table.rows)), list(self.left_out))

    def applied(self, content: Content) -> Content:
        """The corrected table or layer. Its rows keep their numbers, so messages match the file."""
        if not isinstance(content, Layer):
            return self.applied_to(content)
        shapes = [shape for row, shape in enumerate(content.geometries) if row not in self.left_out]
        return content._replace(geometries=shapes, attributes=self.applied_to(content.attributes))

    def applied_to(self, table: Table) -> Table:
        """The corrected table, without the rows that are left out."""
        table = replace(table, columns=[self.column(table, i) for i in range(len(table.names))])
        if len(self.left_out) == len(table.rows) > 0:
            raise table.source.error("every row is left out. Put some back.")
        return table.only(self.kept(table)) if self.left_out else table


@dataclass(frozen=True, eq=False)
class DataFile:
    """One layer of a file. Without `content`, the user has to choose among `layers`."""

    parsed: ParsedFile
    layers: Sequence[str]
    layer: str
    content: Content | None = None
    #: The columns that could be meant. A layer of points needs none for its coordinates.
    coordinates: Sequence[str] = ()
    values: Sequence[str] = ()
    classes: Sequence[str] = ()
    #: Whether the points' third coordinate can be mapped, as "z".
    has_z: bool = False
    #: The reader's warnings.
    notes: Sequence[str] = ()
    #: Why this layer cannot be read, where another may.
    refusal: str = ""

    @classmethod
    def read(cls, parsed: ParsedFile, layer: str, n_coordinates: int) -> Self:
        """Read one layer of a file. If `layer` is empty, take the only layer that can be meant."""
        with taking_notes() as notes:
            layers = parsed.layers(layer)
            names = [name for name in layers if name]
            try:
                content = chosen_layer(parsed.source, layers, layer or None, dimension=0)
            except InputError as error:
                if len(names) < 2:
                    raise
                needs_choice = "--layer" in flags_in(str(error))
                return cls(parsed, names, layer, refusal="" if needs_choice else str(error))
        layer = next((name for name in names if layers[name] is content), layer)
        return cls.of(parsed, names, layer, content, notes, n_coordinates)

    @classmethod
    def of(
        cls,
        parsed: ParsedFile,
        layers: Sequence[str],
        layer: str,
        content: Content,
        notes: Sequence[str],
        n_coordinates: int,
    ) -> Self:
        """A layer that has been parsed, with guesses at what its columns hold."""
        table = content.attributes if isinstance(content, Layer) else content
        axes = Axes([], False)
        if isinstance(content, Table):
            with suppress(InputError):  # The user can choose them.
                axes = find_axes(table, n_coordinates)
        classes, values = list[int](), list[int]()
        with suppress(InputError):
            classes = possible_classes(table, axes)
            values = possible_values(table, axes)
        if classes and all(is_label(table.names[i]) for i in values):
            values = []
        coordinates, value_names, class_names = (
            [table.names[i] for i in indices] for indices in (axes.columns, values, classes)
        )
        has_z = False
        if isinstance(content, Layer) and n_coordinates < 3:
            content, z = _with_z(content)
            has_z = z is not None
            if z is not None and _could_be_the_value(z, table, values):
                value_names.append("z")
        return cls(
            parsed, layers, layer, content, coordinates, value_names, class_names, has_z, notes
        )

    @property
    def source(self) -> Source:
        """The file."""
        return self.parsed.source

    @property
    def chosen_layer(self) -> str:
        """The layer's name, or "" if the file has no other."""
        return "" if list(self.layers) == [self.layer] else self.layer

    def only_value(self, unlikely: Collection[str | None]) -> str:
        """The column to map if only one can be meant, or else ""."""
        # A z that varies may be no more than the height of a GPS, so it does not oust classes.
        guesses = (
            [*self.values, *self.classes] if self.has_z and self.values == ["z"] else self.values
        )
        likely = [name for name in guesses or self.classes if name not in unlikely]
        return likely[0] if len(likely) == 1 else ""

    @cached_property
    def table(self) -> Table | None:
        """The cells, as text."""
        return self.content.attributes if isinstance(self.content, Layer) else self.content


def _with_z(layer: Layer) -> tuple[Layer, Vector | None]:
    """The layer and its points' z coordinates, or None if it has none.

    If each feature is a single point, z becomes a column, where it can be corrected and filtered.
    """
    table, shapes = layer.attributes, np.array(layer.geometries, dtype=object)
    points, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if "z" in map(folded, table.names) or not np.isfinite(points[:, 2]).any():
        return layer, None
    if (np.diff(owners) == 0).any():
        return layer, points[:, 2]
    z = np.full(len(shapes), np.nan)
    z[owners] = points[:, 2]
    table = replace(table, names=[*table.names, "z"], columns=[*table.columns, Numbers(z)])
    return layer._replace(attributes=table), z


def _could_be_the_value(z: Vector, table: Table, values: list[int]) -> bool:
    """Whether z varies, and is more than a copy of a column or the height of a GPS."""
    if table.source.name.lower().endswith(".gpx"):
        return False
    for column in values if len(z) == len(table.rows) else []:
        with suppress(InputError), taking_notes():
            if np.allclose(abs(z), abs(numbers_and_limits(table, column).values), equal_nan=True):
                return False
    return bool(np.nanmax(z) > np.nanmin(z))
