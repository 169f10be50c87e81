"""The examples: `load(name)` returns one, and `names()` lists them."""

from .._internal.checks import one_of
from .catalogue import CATALOGUE
from .example import Example

__all__ = ["load", "names"]


def names() -> list[str]:
    """The names that `load` takes."""
    return list(CATALOGUE)


def load(name: str) -> Example:
    """An example, the same at every call. Only the Aral Sea needs a download, once."""
    return CATALOGUE[one_of("name", name, CATALOGUE)].make()
