"""Conditions on a file's rows."""

from collections.abc import Sequence
from typing import NamedTuple

#: The signs of a condition, by how they are shown.
SIGNS = {"=": "=", "≠": "!=", "<": "<", "≤": "<=", ">": ">", "≥": ">="}


class Filter(NamedTuple):
    """One condition, as the user chose it."""

    column: str
    sign: str
    value: str


def as_where(filters: Sequence[Filter]) -> list[str]:
    """The filters as `where` conditions.

    Names and values are quoted, so that any signs and quotation marks in them stay text.
    """
    return [f"'{column}'{sign}'{value}'" for column, sign, value in filters]
