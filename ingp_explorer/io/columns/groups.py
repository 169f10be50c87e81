"""The groups into which a column puts a table's rows."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Indices
from ..tables.cells import as_written, distinct
from ..tables.numerals import is_missing
from ..tables.table import folded


class Groups(NamedTuple):
    """Each group's label as it is first written, and each row's group, or −1 for none."""

    labels: list[str]
    codes: Indices


def groups_in(cells: Sequence[str], key: Callable[[str], str] = folded) -> Groups:
    """The groups of the cells that have the same `key`. "none" is a label, as the unit of pH."""
    texts, codes = distinct(cells)
    numbers, labels, merged = dict[str, int](), list[str](), list[int]()
    for text in map(as_written, texts):
        if is_missing(text) and text.lower() != "none":
            merged.append(-1)
            continue
        merged.append(numbers.setdefault(key(text), len(numbers)))
        if len(labels) < len(numbers):
            labels.append(text)
    return Groups(labels, np.array(merged, dtype=np.intp)[codes])


def combined(*columns: Any) -> Indices:
    """One code, from 0 up, for each combination of the values in some arrays of equal length."""
    import pandas as pd  # A slow import.

    codes = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        more, values = pd.factorize(column, use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + more)[0]
    return codes


def share_mixed(sets: Indices, codes: Indices) -> float:
    """The share of the grouped rows that lie in a set, such as a place, with several groups."""
    sets, codes = sets[codes >= 0], codes[codes >= 0]
    if not len(sets):
        return 0
    some_group = np.empty(sets.max() + 1, dtype=np.intp)
    some_group[sets] = codes
    is_mixed = np.zeros(len(some_group), dtype=bool)
    is_mixed[sets[codes != some_group[sets]]] = True
    return float(is_mixed[sets].mean())
