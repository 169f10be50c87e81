"""Importing only what is used. The whole library takes seconds, and `--help` needs none of it."""

import atexit
import gc
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType
from typing import Any

_NEW_OBJECTS, _USUAL = 500_000, gc.get_threshold()


def on_demand(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`, from the names in each of its modules, or "" for that module."""
    home_of = {name: home for home, names in homes.items() for name in names.split() or [home]}

    def attribute(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        with without_collecting():
            module = import_module(f"{package}.{home_of[name]}")
        value = module if name == home_of[name] else getattr(module, name)
        setattr(sys.modules[package], name, value)
        return value

    return attribute


def alias(name: str, target: str) -> None:
    """Let a module be found under a name that it once had."""
    sys.modules[name] = _stand_in(name, target)


def _stand_in(name: str, target: str) -> ModuleType:
    """A module that imports another when it is first used, and has its attributes."""
    module = ModuleType(name)

    def attribute(wanted: str) -> Any:
        if wanted.startswith("__"):  # Tools that look through all modules must not load it.
            raise AttributeError(wanted)
        return getattr(import_module(target), wanted)

    vars(module)["__getattr__"] = attribute
    return module


@contextmanager
def without_collecting() -> Iterator[None]:
    """Collecting garbage would add a fifth to the time of imports."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def collect_seldom() -> None:
    """For a process of our own. Else the collector looks through all the modules again and again.

    That takes a third of a second while numba loads, and more while Python shuts down.
    """
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)


def collect_as_usual() -> None:
    """For a process that goes on for long, once it has loaded."""
    gc.set_threshold(*_USUAL)


def import_sklearn_lightly() -> None:
    """For our own commands, before any thread starts. It saves them half a second.

    scikit-learn's base classes import scipy.stats and pandas, and use neither. Both still load when
    something asks for them, as do the parts of NumPy that SciPy only lists. Should a later
    scikit-learn need them at once, it loads as usual.
    """
    if "sklearn" in sys.modules:
        return
    for part in ("f2py", "testing"):
        vars(import_module("numpy")).setdefault(part, _stand_in(f"numpy.{part}", f"numpy.{part}"))
    unused: dict[str, Any] = {"scipy.stats": ModuleType("scipy.stats"), "pandas": None}
    unused = {name: stand_in for name, stand_in in unused.items() if name not in sys.modules}
    sys.modules.update(unused)
    try:
        with suppress(ImportError, AttributeError):
            import_module("sklearn.base")
    finally:
        for name in unused:
            del sys.modules[name]
