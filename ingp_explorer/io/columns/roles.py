"""The columns that describe a measurement: its analyte, its unit, its limits and its remarks."""

from collections.abc import Callable
from enum import Enum, auto
from functools import lru_cache

from ..tables.axis_names import words
from ..tables.cells import Numbers
from ..tables.table import SAMPLE, Table
from .groups import groups_in
from .portal import plain_name
from .unit_spellings import is_surely_unit

#: Only so many columns are looked through for what their cells hold.
MOST_SEARCHED = 300

_ANALYTE = {
    "parameter", "param", "parm", "pcode", "analyte", "characteristic", "determinand", "variable",
    "substance", "constituent", "compound", "measurand", "chemical", "element", "speciation",
}  # fmt: skip
_UNIT = {"unit", "units", "uom"}
_REMARK = {"remark", "remarks", "rmk", "qualifier", "qualifiers", "qual", "flag", "flags", "sign"}
_REMARK |= {"operator", "censored", "detection", "prefix", "modifier"}
_LIMIT = {"limit", "mdl", "lod", "loq", "pql", "mrl", "rl", "dl"}
_KIND_OF_LIMIT = {"detection", "detect", "det", "reporting", "quantitation", "quantification"}
_KIND_OF_LIMIT |= {"censoring"}
_FILLERS = {"measure", "measurement", "code", "cd", "of", "name", "text", "reported", "va"}
#: The usual names of a table's one column of values.
_RESULT = {"result", "value"}


class Role(Enum):
    """What a column says about the values in another."""

    UNIT = auto()
    REMARK = auto()
    CONDITION = auto()
    LIMIT = auto()
    LIMIT_UNIT = auto()
    LIMIT_TYPE = auto()


@lru_cache(maxsize=4096)
def name_words(name: str) -> frozenset[str]:
    """The words that tell what a column holds, without fillers such as "code"."""
    return frozenset(words(plain_name(name)) - _FILLERS)


def role_of(name: str) -> Role | None:
    """The role that a column's name gives it, if any."""
    terms = name_words(name)
    is_level = "level" in terms and bool(terms & _KIND_OF_LIMIT)
    if (terms & _LIMIT or is_level) and "confidence" not in terms:
        if terms & _UNIT:
            return Role.LIMIT_UNIT
        if "type" in terms:
            return Role.LIMIT_TYPE
        if not terms & (_REMARK - {"detection"} | {"below"}):
            return None if "comment" in terms else Role.LIMIT
    if terms & _UNIT:
        return Role.UNIT
    if "condition" in terms and (terms & _KIND_OF_LIMIT or terms - _RESULT == {"condition"}):
        return Role.CONDITION
    return Role.REMARK if terms & _REMARK else None


def is_surely_limit(name: str) -> bool:
    """Whether a name means a detection limit. "limit" may be a legal one, and RL a height."""
    telling = _KIND_OF_LIMIT | _LIMIT - {"limit", "rl", "dl"}
    return role_of(name) is Role.LIMIT and bool(name_words(name) & telling)


def columns_with(table: Table, role: Role) -> list[int]:
    """All the columns whose names give them a role."""
    return [i for i, name in enumerate(table.names) if role_of(name) is role]


def about_column(table: Table, column: int, candidates: list[int]) -> list[int]:
    """The candidates that describe a column: those that name it, or else those that name no other.

    So zinc_flag describes zinc alone, and flag describes result rather than depth.
    """
    subjects = {i: _subject(table.names[i]) for i in candidates if i != column}
    value_words = name_words(table.names[column])
    if named := [i for i, subject in subjects.items() if subject and subject <= value_words]:
        return named

    def describes_another(subject: frozenset[str]) -> bool:
        if not subject:
            return has_other_result(table, column)
        return _has_other_values(table, column, lambda terms: subject <= terms)

    return [i for i, subject in subjects.items() if not describes_another(subject)]


def has_other_result(table: Table, column: int) -> bool:
    """Whether a table's column of results, if it has one by that name, is not this column."""
    is_result = bool(name_words(table.names[column]) & _RESULT)
    return not is_result and _has_other_values(
        table, column, lambda terms: bool(terms) and terms <= _RESULT
    )


def unit_column(table: Table, column: int) -> int | None:
    """The column with the unit of each value in another, told by its name or else by its cells."""
    allowed = name_words(table.names[column]) | _RESULT
    named = [i for i in columns_with(table, Role.UNIT) if _subject(table.names[i]) <= allowed]
    candidates = about_column(table, column, [i for i in named if not _has_numbers(table, i)])
    unnamed = (
        i
        for i, name in enumerate(table.names[:MOST_SEARCHED])
        if role_of(name) is None and _has_units(table, i) and about_column(table, column, [i])
    )
    return candidates[0] if candidates else next(unnamed, None)


def part_of_limit(table: Table, limit: int, role: Role) -> int | None:
    """The column with the unit or the type of the limits in another column."""
    wanted = name_words(table.names[limit]) - _RESULT
    for i, name in enumerate(table.names):
        marker = name_words(name) & (_UNIT if role is Role.LIMIT_UNIT else {"type"})
        if marker and name_words(name) - marker - _RESULT == wanted:
            return i
    return None


def analyte_columns(table: Table) -> list[int]:
    """The columns whose names say that they hold what each row measures."""
    analytes = []
    for i, name in enumerate(table.names):
        rest = name_words(name) - _RESULT - {"id", "sample", "label"}
        is_coded = bool(words(name) & {"code", "cd", "id", "pcode"})
        if rest and rest <= _ANALYTE and (is_coded or not table.is_numeric(i)):
            analytes.append(i)
    return analytes


def spread_sample(table: Table, column: int) -> list[str]:
    """The labels in some rows from all over a column."""
    cells = table.columns[column]
    return groups_in(cells[:: len(cells) // (5 * SAMPLE) + 1]).labels


def _subject(name: str) -> frozenset[str]:
    """The words by which a column with a role names the column that it describes."""
    role_words = _UNIT | _REMARK | _LIMIT | _KIND_OF_LIMIT | {"condition", "level", "method", "2"}
    return name_words(name) - role_words - {"lower", "upper", "left", "right"}


def _has_other_values(
    table: Table, column: int, is_meant: Callable[[frozenset[str]], bool]
) -> bool:
    return any(
        i != column and is_meant(name_words(name)) and role_of(name) is None and table.is_numeric(i)
        for i, name in enumerate(table.names)
    )


def _has_numbers(table: Table, column: int) -> bool:
    return isinstance(table.columns[column], Numbers) or table.is_numeric(column)


def _has_units(table: Table, column: int) -> bool:
    cells = table.columns[column]
    if isinstance(cells, Numbers) or not any(map(is_surely_unit, set(cells[:20]) - {""})):
        return False
    labels = spread_sample(table, column)
    return 2 * sum(map(is_surely_unit, labels)) >= len(labels)
