"""The examples: `load(name)` returns one, and `names()` lists them."""

from .._internal.checks import one_of
from .catalogue import CATALOGUE
from .example import Example

__all__ = ["load", "names"]


def names() -> list[str]:
    """List the examples.

    Returns
    -------
    list of str
        The names that `load` takes.

    Examples
    --------
    >>> ingp.datasets.names()[:3]
    ['u-shape', 'u-classes', 'lake']
    """
    return list(CATALOGUE)


def load(name: str) -> Example:
    """Load an example, which is the same at every call.

    Only the Aral Sea's examples need a download, and only once.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Example
        An object with the `space`, the observed points `X` and values `y`, and a `description`.
        Invented data also have the function `truth`, and either the standard deviation `noise` or
        the names of the `classes`.

    Examples
    --------
    >>> lake = ingp.datasets.load("lake")
    >>> lake.X.shape, lake.noise
    ((40, 2), 0.5)
    """
    return CATALOGUE[one_of("name", name, CATALOGUE)].make()
