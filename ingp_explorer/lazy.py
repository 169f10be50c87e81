"""Importing only what is used. The whole library takes seconds, and `--help` needs none of it."""

import gc
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any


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
