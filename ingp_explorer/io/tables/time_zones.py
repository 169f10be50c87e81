"""How far the time zones that dates state are ahead of UTC."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Vector

_HOURS = {
    "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
    "NST": -3.5, "NDT": -2.5, "ADT": -3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "CHST": 10, "JST": 9,
    "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip
#: Names that China, Arabia and Bangladesh use too, with their hours beside certain other names.
_SHARED_NAMES = {
    "CST": (-6, {"CDT", "EST", "EDT", "MST", "MDT", "PST", "PDT"}),
    "AST": (-4, {"ADT", "EST", "EDT", "NST", "NDT"}),
    "BST": (1, {"GMT"}),
}
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?")


def offsets_of(zones: NDArray[np.object_]) -> Vector:
    """The seconds by which a column's zones are ahead of UTC. NaN is for none, or for a doubt."""
    names = set(zones.tolist())
    offsets = np.full(len(zones), np.nan)
    for name in names - {""}:
        offsets[zones == name] = 3600 * _hours(name, names)
    return offsets


def _hours(name: str, others: set[str]) -> float:
    if match := _OFFSET.fullmatch(name):
        hours = int(match[2]) + int(match[3] or 0) / 60
        return math.nan if hours >= 24 else -hours if match[1] == "-" else hours
    hours, neighbours = _SHARED_NAMES.get(name, (math.nan, set()))
    return hours if neighbours & others else _HOURS.get(name, math.nan)
