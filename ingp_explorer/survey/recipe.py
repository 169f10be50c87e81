"""How a map was made, as a command or as Python that makes it again."""

import math
import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..io.sources import Source
from .options import Options

#: The options whose text is the name of a file.
_FILES = "at", "barriers", "open_edges", "zones"


class Provenance(NamedTuple):
    """The command or the code that makes a map again, and the files that it reads."""

    code: str = ""
    #: No result may replace these.
    paths: Sequence[Any] = ()

    def changed(self, changes: Mapping[str, Any]) -> "Provenance":
        """The provenance of this map when it is saved with another CRS or other contours."""
        saved = {"crs": changes.get("out_crs"), "contours": changes.get("contours")}
        arguments = [
            f"{name}={_literal(name, value)}" for name, value in saved.items() if value is not None
        ]
        if not (arguments and self.code):
            return self
        return self._replace(code=f"{self.code}\nm.save('report.html', {', '.join(arguments)})")


def as_command(arguments: Sequence[str]) -> str:
    """The command with its arguments as they were typed."""
    return shlex.join(["ingp-explorer", "fit", *arguments])


def as_python(shore: Any, table: Any, options: Options) -> str:
    """A script that calls `map_survey`. Files go by their names, without their folders.

    An object that is no file, such as a DataFrame, stands as a variable of its argument's name.
    """
    arguments = [_file("shore", shore), _file("table", table)]
    for name, value in options.given().items():
        arguments.append(
            f"{name}={_file(name, value) if name in _FILES else _literal(name, value)}"
        )
    lines = "".join(f"    {argument},\n" for argument in arguments)
    return f"import ingp_explorer as ingp\n\nm = ingp.map_survey(\n{lines})"


def _file(name: str, given: Any) -> str:
    return repr(Path(given).name) if isinstance(given, str) else _literal(name, given)


def _literal(name: str, value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind != "M":
        value = value.tolist()
    if isinstance(value, Source):
        return repr(value.name)
    if isinstance(value, os.PathLike):
        return repr(Path(value).name)
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if isinstance(value, str | int | float | None):
        return repr(value)
    if name == "covariate" and isinstance(value, tuple):
        return f"[{', '.join(map(_covariate, value))}]"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_literal(name, item) for item in value)}]"
    return repr(str(value)) if name == "on" or name.endswith("crs") else name


def _covariate(covariate: str | tuple[str, Any]) -> str:
    if isinstance(covariate, str):
        return repr(covariate)
    column, given = covariate
    return repr(column) if given is None else f"({column!r}, {_literal('raster', given)})"
