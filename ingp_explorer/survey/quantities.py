"""What was measured, and in which unit: the words of titles, totals and files' names."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import warn
from ..io.columns.conditions import conditions_in
from ..io.columns.roles import analyte_columns
from ..io.columns.units import unit_of, without_unit
from ..io.observations.surveys import SurveyRows
from ..io.tables.axis_names import words
from ..io.tables.cells import distinct, taken
from ..io.tables.date_spellings import is_date
from ..io.tables.numerals import is_number
from ..io.tables.table import Table, folded

#: A column that is named with these words alone, as in a long table, does not say what it holds.
_GENERIC = {
    "result", "results", "value", "values", "val", "va", "measure", "measurement", "amount",
    "concentration", "conc", "reported", "numeric",
}  # fmt: skip
_DEPTH = {"depth", "depths", "tiefe", "wassertiefe", "profondeur", "profundidad"}
#: Words beside "depth" that still mean the water's, unlike "Secchi" or "sediment".
_OF_WATER = {"water", "total", "bottom", "lake", "m", "ft", "cm", "metres", "meters", "feet"}


class Quantity(NamedTuple):
    """Such as nitrate, in mg/L. The unit may be empty."""

    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        """The name with its unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def is_depth(self) -> bool:
        """Whether the name is that of the water's depth, whose integral is a volume."""
        named = words(self.name.partition(",")[0])
        return bool(named & _DEPTH) and named <= _DEPTH | _OF_WATER


def quantity_in(
    table: Table, survey: SurveyRows, where: Sequence[str], unit: str | None
) -> Quantity:
    """The values' column, with the texts that picked its rows, such as "parameter=Nitrate"."""
    header, stated = table.names[survey.column], unit_of(table, survey)
    if unit and stated and folded(unit) != folded(stated):
        warn(
            f"{table.source.name} gives its values in {stated!r}. They are labelled {unit!r} as "
            "you asked, but --unit converts nothing."
        )
    name = without_unit(header) if stated else header
    is_generic = words(name) <= _GENERIC
    picks = []
    for column, sign, value in conditions_in(table, where):
        if sign != "=" or not value or folded(value) == folded(stated):
            continue
        # A bare number or flag, as in "valid=T", says nothing without its column's name.
        is_telling = not is_number(value) and (is_generic or len(value) > 2 or is_date(value))
        picks.append(value if is_telling else f"{table.names[column]}={value}")
    if is_generic:
        named = {folded(pick) for pick in picks}
        picks = [name for name in _analytes(table, survey) if folded(name) not in named] + picks
    if is_generic and any("=" not in pick and not is_date(pick) for pick in picks):
        return Quantity(", ".join(picks), stated if unit is None else unit)
    return Quantity(", ".join([name, *picks]), stated if unit is None else unit)


def _analytes(table: Table, survey: SurveyRows) -> list[str]:
    """The one analyte that the table names in all the survey's rows, or none."""
    for column in analyte_columns(table):
        names = distinct(taken(table.columns[column], survey.rows))[0]
        if len(names) == 1 and names[0] and not is_number(names[0]):
            return names
    return []
