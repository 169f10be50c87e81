"""The groups of rows that `--by` maps one at a time, and a safe file's name for each."""

import itertools
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..io.columns.conditions import matching
from ..io.observations.places import report
from ..io.tables.cells import as_written, distinct
from ..io.tables.table import Table
from ..io.writers.files import safe_name

MOST_GROUPS = 200


class Group(NamedTuple):
    """The rows that have one value in a column."""

    value: str
    #: The condition that picks them.
    where: str


def groups_in(table: Table, name: str, where: tuple[str, ...]) -> list[Group]:
    """The groups among the rows that meet some conditions, in the order of their first rows.

    Cells that one condition picks, such as "Nitrate" and "nitrate", are one group.
    """
    column = table.find(name)
    table = table.only(np.flatnonzero(matching(table, where))) if where else table
    cells, codes = distinct(table.columns[column])
    first_rows = np.sort(np.unique(codes, return_index=True)[1])
    # One row for each different cell is enough to tell which cells a condition picks.
    samples, groups = table.only(first_rows), list[Group]()
    is_left = np.array([bool(cells[codes[row]]) for row in first_rows], dtype=bool)
    # A few spellings may stand for one group, but far more cells than groups need no closer look.
    while is_left.any() and len(groups) <= MOST_GROUPS and len(cells) <= 10 * MOST_GROUPS:
        first = int(np.argmax(is_left))
        value = as_written(samples.columns[column][first])
        groups.append(Group(value, f"'{table.names[column]}'='{value}'"))
        is_left &= ~matching(samples, groups[-1].where)
        is_left[first] = False
    if is_left.any() or len(groups) > MOST_GROUPS:
        raise table.source.error(
            f"{name!r} has {len(cells):,} different values, and --by makes at most {MOST_GROUPS} "
            "maps. Pick some with --where."
        )
    if not groups:
        raise table.source.error(f"{name!r} is empty in every row, so --by finds no group.")
    is_unused = np.array([not cell for cell in cells])[codes]
    for group in groups if is_unused.any() else ():
        # A condition on a unit also picks the non-detects that were reported without one.
        is_unused &= ~matching(table, group.where)
    report(table, is_unused, f"no {name!r}")
    return groups


def group_paths(out: Path, groups: list[Group], beside: Callable[[Path], list[Path]]) -> list[Path]:
    """Such as map-Nitrate.tif. Names that a file system might take for the same get a number.

    So does a name that is the same as one of the files `beside` another group's.
    """
    paths, taken = [], set[str]()
    for group in groups:
        part = name = safe_name(group.value) or "group"
        for number in itertools.count(2):
            path = out.with_name(f"{out.stem}-{name}{out.suffix}")
            names = {_as_compared(file.name) for file in (path, *beside(path))}
            if not names & taken:
                break
            name = f"{part}-{number}"
        taken |= names
        paths.append(path)
    return paths


def _as_compared(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
