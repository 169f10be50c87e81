"""All that is typed to make a surface: three formulas, two ranges, and how the edges are glued."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._internal.arrays import Matrix, States
from ..._internal.checks import one_of
from ..._internal.properties import cached_property
from ...errors import InputError, place
from .formula import Formula

#: The names of the three formulas of an embedding, and of a metric.
COORDINATES, METRIC_ENTRIES = ("x", "y", "z"), ("g_uu", "g_uv", "g_vv")
#: The names of the texts that belong to each parameter.
RANGE_NAMES = {name: (f"{name}_from", f"{name}_to", f"{name}_edges") for name in "uv"}
TEXT_NAMES = frozenset((*COORDINATES, *METRIC_ENTRIES, *RANGE_NAMES["u"], *RANGE_NAMES["v"]))
#: The argument `periodic` of `Surface` for each way to glue the two ends of a range.
GLUINGS: dict[str, bool | str] = {"free": False, "glued": True, "twisted": "twisted"}
#: A range is at least this share of its larger end. Rounding would spoil a shorter one's slopes.
_SHORTEST_RANGE = 1e-5
#: The shortest range, and the largest end of one.
_SMALLEST, _LARGEST = 1e-9, 1e9


@dataclass(frozen=True)
class SurfaceFormulas:
    """The texts as they were typed. Making one parses them, and refuses any that makes no sense."""

    #: x, y and z, or if `is_metric` the entries g_uu, g_uv and g_vv.
    entries: tuple[str, ...]
    #: For each parameter: its first value, its last value, and one of `GLUINGS`.
    u: tuple[str, ...]
    v: tuple[str, ...]
    is_metric: bool = False

    def __post_init__(self) -> None:
        _ = self.parsed, self.bounds, self.periodic

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.entries, self.u, self.v, self.is_metric)

    @classmethod
    def of(cls, texts: Mapping[str, Any]) -> Self:
        """The formulas that have these `texts`. Other keys are ignored."""

        def taken(*names: str) -> tuple[str, ...]:
            for name in names:
                if not isinstance(texts.get(name), str):
                    raise InputError(f"The surface has no text for {name}.")
            return tuple(texts[name].strip() for name in names)

        is_metric = METRIC_ENTRIES[0] in texts
        entries = taken(*(METRIC_ENTRIES if is_metric else COORDINATES))
        return cls(entries, taken(*RANGE_NAMES["u"]), taken(*RANGE_NAMES["v"]), is_metric)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the three entries."""
        return METRIC_ENTRIES if self.is_metric else COORDINATES

    @property
    def texts(self) -> dict[str, str]:
        """Every text by its name, as in a scene file or an address."""
        names = *self.names, *RANGE_NAMES["u"], *RANGE_NAMES["v"]
        return dict(zip(names, (*self.entries, *self.u, *self.v), strict=True))

    @cached_property
    def parsed(self) -> list[Formula]:
        """The three entries."""
        return [Formula(text, name) for text, name in zip(self.entries, self.names, strict=True)]

    @cached_property
    def parsed_ends(self) -> list[tuple[Formula, Formula]]:
        """The first and the last value of u, and of v."""
        return [
            (Formula(first, f"The start of {name}", ()), Formula(last, f"The end of {name}", ()))
            for name, (first, last, _) in (("u", self.u), ("v", self.v))
        ]

    @cached_property
    def bounds(self) -> Matrix:
        """[(u0, u1), (v0, v1)]."""
        bounds = np.array([(first(), last()) for first, last in self.parsed_ends])
        for name, (low, high) in zip("uv", bounds, strict=True):
            runs, size = f"{name} runs from {low:.8g} to {high:.8g}", max(abs(low), abs(high))
            if low >= high:
                raise InputError(f"{runs}, but it must rise.")
            if size > _LARGEST:
                raise InputError(f"{runs}. Keep it within ±{_LARGEST:g}.")
            if high - low < max(_SHORTEST_RANGE * size, _SMALLEST):
                raise InputError(f"{runs}, which is too short a range to compute with.")
        return bounds

    @property
    def periodic(self) -> tuple[Any, ...]:
        """The argument of `Surface` that glues the edges."""
        return tuple(
            GLUINGS[one_of(f"{name}_edges", gluing, GLUINGS)]
            for name, (_, _, gluing) in (("u", self.u), ("v", self.v))
        )

    def values(self, U: States) -> Matrix:
        """The three entries at rows of (u, v), with shape (n, 3). They must all be finite."""
        u, v = U.T
        values = np.column_stack(
            [np.broadcast_to(entry(u=u, v=v), len(U)) for entry in self.parsed]
        )
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            fault = "undefined" if np.isnan(values[row, column]) else "infinite"
            raise InputError(
                f"{self.names[column]} is {fault} at {where(U[row])}. Change it, or narrow the "
                "ranges."
            )
        return values

    def metric(self, U: States) -> Matrix:
        """The three entries as symmetric matrices, with shape (n, 2, 2)."""
        return self.values(U)[:, [[0, 1], [1, 2]]]


def where(state: States) -> str:
    """A place in the chart, for a message."""
    return f"(u, v) = {place([float(f'{value:.4g}') for value in state])}"
