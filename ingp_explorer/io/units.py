"""The unit of a table's values."""

import re

from .observations import Survey
from .tables import Table

_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$")


def unit_of(table: Table, survey: Survey) -> str:
    """The unit in the values' header, as in "Depth (m)", or nothing."""
    found = _IN_BRACKETS.search(table.names[survey.column])
    return found[1] if found else ""


def without_unit(name: str) -> str:
    """A header without its unit."""
    return _IN_BRACKETS.sub("", name)
