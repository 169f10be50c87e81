"""Starting sooner, in ways that suit only a process of our own. The library uses none of them."""

import atexit
import gc
import sys
from collections import defaultdict
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from .lazy import stand_in

_NEW_OBJECTS, _USUAL = 500_000, gc.get_threshold()
#: `_skip_scipy_notes` uses this release's private parts. Any other is imported in the usual way.
_KNOWN_SCIPY = "1.17."


def collect_seldom() -> None:
    """Else the collector looks through all the modules again and again.

    That takes a third of a second while numba loads, and more while Python shuts down.
    """
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)


def collect_as_usual() -> None:
    """For a process that goes on for long, once it has loaded."""
    gc.set_threshold(*_USUAL)


def import_sklearn_lightly() -> None:
    """Call it before any thread starts.

    scikit-learn's base classes import scipy.stats and pandas, and use neither. Both still load when
    something asks for them, as do the parts of NumPy that SciPy only lists. Should a later
    scikit-learn need them at once, it loads as usual.
    """
    if "sklearn" in sys.modules:
        return
    for part in ("f2py", "testing"):
        vars(import_module("numpy")).setdefault(part, stand_in(f"numpy.{part}", f"numpy.{part}"))
    _skip_scipy_notes()
    unused: dict[str, Any] = {"scipy.stats": ModuleType("scipy.stats"), "pandas": None}
    unused = {name: module for name, module in unused.items() if name not in sys.modules}
    sys.modules.update(unused)
    try:
        with suppress(ImportError, AttributeError):
            import_module("sklearn.base")
    finally:
        for name in unused:
            del sys.modules[name]


def import_bokeh_lightly() -> None:
    """Without the signatures that `help` shows for its models, which take a third of its time."""
    model: Any = import_module("bokeh.model").Model
    if usual := vars(model).get("parameters"):
        model.parameters = staticmethod(list)
        try:
            import_module("bokeh.models")
        finally:
            model.parameters = usual  # Figures make their methods from it.


class _Unparsed(defaultdict[str, list[str]]):
    """A function's docstring after an empty signature, as SciPy's parser would print it."""

    def __init__(self, function: Any) -> None:
        super().__init__(list)
        self._text = function.__doc__ or ""

    def __str__(self) -> str:
        return f"\n{self._text}"


def _skip_scipy_notes() -> None:
    """SciPy parses hundreds of docstrings, to add a note on other array libraries to each."""
    if import_module("scipy").__version__.startswith(_KNOWN_SCIPY):
        vars(import_module("scipy._lib._array_api"))["FunctionDoc"] = _Unparsed
