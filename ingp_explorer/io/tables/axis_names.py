"""Which columns hold the coordinates, by their names, in a file or a DataFrame."""

import re
from collections.abc import Sequence

from ...errors import InputError, listed

_LON_LAT = (
    {"lon", "long", "lng", "longitude", "longtitude", "longitud", "longitudine", "länge", "laenge"},
    {"lat", "latitude", "lattitude", "latitud", "latitudine", "breite"},
)
_AXES = ({"x", "east", "easting"}, {"y", "north", "northing"}, {"z"})
#: Words that may stand beside an axis's name without changing its meaning.
_FILLERS = {
    "coord", "coords", "coordinate", "point", "pos", "position", "utm", "gps", "wgs", "84",
    "decimal", "dec", "dd", "deg", "degrees", "m", "km", "metres", "meters", "ft", "e", "n",
}  # fmt: skip
#: A column with one of these words is about a coordinate, and is not that coordinate.
_ABOUT = {
    "min", "max", "minutes", "mins", "sec", "secs", "seconds", "error", "err", "sd", "accuracy",
    "precision", "dir", "direction", "hemisphere", "hem", "ref", "unit", "units", "datum", "delta",
}  # fmt: skip
#: What our own DataFrames call their coordinates, where another column could be taken for one.
OWN_AXES = "(coordinate {})"


def words(name: str) -> set[str]:
    """'decimalLatitude (°N)' as {'decimal', 'latitude'}."""
    bare = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*[)\]]", " ", name))
    return set(re.findall(r"[^\W\d_]+|\d+", bare.casefold()))


def could_be_axis(name: str, count: int) -> bool:
    """Whether a column might be taken for one of `count` coordinates."""
    return any(words(name) & spellings for spellings in (*_LON_LAT, *_AXES[:count]))


def named_axes(names: Sequence[str], count: int) -> list[tuple[list[int], bool]]:
    """Each set of `count` columns that name the axes, and whether as longitude and latitude."""
    # Beyond three axes, `read_survey` calls them x1, x2 and so on.
    for pattern in (OWN_AXES, "x{}") if count > 3 else (OWN_AXES,):
        numbered = [pattern.format(i + 1) for i in range(count)]
        if numbered and set(numbered) <= set(names):
            return [([*map(list(names).index, numbered)], False)]
    kinds: list[tuple[Sequence[set[str]], bool]] = []
    if count == 2:
        kinds.append((_LON_LAT, True))
    if 0 < count <= 3:
        kinds.append((_AXES[:count], False))
    for find in (_named, _named_alike):
        matches = [(find(names, axes), lon_lat) for axes, lon_lat in kinds]
        if any(columns for columns, _ in matches):
            break
    return [(columns, lon_lat) for columns, lon_lat in matches if columns]


def _named_alike(names: Sequence[str], axes: Sequence[set[str]]) -> list[int] | None:
    """Names that differ only in the axis, such as dec_lat_va and dec_long_va."""
    sides = {"w", "west", "s", "south", "e", "east", "n", "north"}
    by_rest: list[dict[frozenset[str], int]] = [{} for _ in axes]
    for i, name in enumerate(names):
        for spellings, columns in zip(axes, by_rest, strict=True):
            if (all_words := words(name)) & spellings and not all_words & _ABOUT:
                columns[frozenset(all_words - spellings - sides)] = i
    shared = [rest for rest in by_rest[0] if all(rest in columns for columns in by_rest)]
    # The USGS has its degrees in decimals too, beside one number for degrees and minutes.
    shared = [rest for rest in shared if rest & {"dec", "decimal", "dd"}] or shared
    if len(shared) > 1:
        pairs = [
            " and ".join(repr(names[axis_columns[rest]]) for axis_columns in by_rest)
            for rest in shared
        ]
        raise InputError(
            f"The coordinates could be {', or '.join(pairs[:4])}. Pick them with --coordinates."
        )
    return [columns[shared[0]] for columns in by_rest] if shared else None


def _named(names: Sequence[str], axes: Sequence[set[str]]) -> list[int] | None:
    columns, telling = [], [words(name) - _FILLERS for name in names]
    for spellings in axes:
        matches = [i for i in range(len(names)) if len(telling[i]) == 1 and telling[i] <= spellings]
        # R calls its column of row numbers X.
        matches = [i for i in matches if names[i] in spellings] or matches
        if len(matches) > 1:
            raise InputError(
                f"{listed([repr(names[i]) for i in matches])} name the same axis. Rename one."
            )
        columns += matches
    return columns if len(columns) == len(axes) else None
