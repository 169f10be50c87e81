"""Why a file's points miss the space: their order, their signs, their unit or their CRS.

A remedy is named only after it has been tried on the points, and has put them in the space.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from ..._internal.arrays import Points, Vector
from ..._internal.checks import finite_rows
from ..._internal.properties import cached_property
from ...errors import InputError
from ...spaces.base import BoundedSpace, Space
from ...spaces.capabilities import is_network, is_triangulated
from ...spaces.crs import LON_LAT, convert, could_be_lon_lat
from .snapping import length_in, snapped

#: Another reading is tried on about so many rows, and fits if it puts over this share in the space.
_TRIED, _FITS = 5000, 0.9
#: Distances with no bound on the search are measured for about so many rows.
MEASURED = 200
#: Shrinking puts any points into a space around the origin, so there they must also span this
#: share of its extent.
_SPREAD = 0.3
#: Fewer points than this can lie close to the origin by chance.
_BUNCH = 10
_METRES = {
    "kilometres": 1000.0,
    "metres": 1.0,
    "feet": 0.3048,
    "inches": 0.0254,
    "centimetres": 0.01,
    "millimetres": 0.001,
}
#: The units that are mistaken for each other where the space does not state one.
_MISTAKEN = (
    ("kilometres", "metres"),
    ("metres", "millimetres"),
    ("metres", "centimetres"),
    ("centimetres", "millimetres"),
    ("metres", "feet"),
    ("inches", "millimetres"),
)
#: Lowrance's and Simrad's plotters take the Earth for a sphere with the polar radius.
_PLOTTERS = "+proj=merc +R=6356752.3142"


class Slip(NamedTuple):
    """A usual mistake in coordinates, which the reader can undo."""

    mistake: str
    remedy: str
    undo: Callable[[Points], Points]


class Candidate(NamedTuple):
    """A CRS that the numbers might be in."""

    name: str
    #: What to write after the flag.
    code: str


def converted(raw: Points, crs: CRS | None, space: Space) -> Points:
    """A file's numbers in the space's coordinates. Without both CRSs they stay as they are."""
    if crs is None or space.crs is None or crs.equals(space.crs, ignore_axis_order=True):
        return raw
    return convert(raw, crs, space.crs)


def is_bunched(raw: Points, space: Space) -> bool:
    """Whether many points all lie at a local grid's origin, as they do in too large a unit."""
    if space.crs is not None or len(raw) < _BUNCH:
        return False
    return bool(max(raw.max(), -raw.min()) < space._snap_distance)


class Misfit:
    """The finite coordinates of a file that misses a space, with the CRS that is stated for them.

    `max_distance` is how far off the space the user lets a row lie.
    """

    def __init__(self, raw: Points, stated: CRS | None, space: Space, max_distance: float) -> None:
        self.raw, self.stated, self.space = raw, stated, space
        self.max_distance = max_distance
        self.few = raw[:: len(raw) // _TRIED + 1]
        self.crs = space.crs if stated is None else stated
        # A wide tolerance would let any reading fit, so it serves only where the file's own fails.
        wide = 10 * space._snap_distance
        if not space._is_scanned:  # Measurements on a wall scatter to both sides.
            wide = min(max(max_distance, space._snap_distance), wide)
        self.tolerance = space._snap_distance if (self._distances <= wide).any() else wide

    @cached_property
    def _distances(self) -> Vector:
        sample = self.few[:: len(self.few) // MEASURED + 1]
        return snapped(converted(sample, self.crs, self.space), self.space, np.inf)[1]

    @cached_property
    def _samples(self) -> Points:
        assert isinstance(self.space, BoundedSpace)  # No point misses any other.
        return self.space.sample(MEASURED)

    @cached_property
    def _extent(self) -> float:
        return self._spread(self._samples)

    @property
    def is_elsewhere(self) -> bool:
        """Whether the points are too far off, or too small, to be a survey of this space."""
        if is_bunched(self.raw, self.space) and self.unit_advice:
            return True
        return bool(np.median(self._distances) > self._extent)

    def _spread(self, points: Points) -> float:
        """The extent of those points that are near the space, in its unit of length."""
        states, distances = self.space._nearest(np.ascontiguousarray(points), self.tolerance)
        return float(np.ptp(self.space._positions(states[distances <= self.tolerance]), 0).max())

    def _share(self, points: Points) -> float:
        """The share of some points, in the space's coordinates, that lie in it or close by."""
        return float(np.mean(snapped(points, self.space, self.tolerance)[1] <= self.tolerance))

    def slip(self) -> Slip | None:
        """The first of the usual slips that explains the misfit."""
        for slip in self._slips():
            if self._share(converted(slip.undo(self.few), self.crs, self.space)) > _FITS:
                return slip
        return None

    def _slips(self) -> Iterator[Slip]:
        order = "Put x or longitude first, or name the columns with --coordinates."
        yield Slip("their coordinates swapped", order, lambda raw: raw[:, ::-1])
        if self.space.crs is None or self.crs is None or not self.crs.is_geographic:
            return
        unsigned = "If that is wrong, name their CRS with --crs."
        sides = {
            "longitudes west": (-1, 1),
            "latitudes south": (1, -1),
            "both west and south": (-1, -1),
        }
        is_packed = bool(np.abs(self.few).max() > 360 and (np.abs(self.few) % 100 < 60).all())
        if is_packed:
            yield Slip("degrees and minutes run together, as in 4900.87", unsigned, _unpacked)
        for side, signs in sides.items():
            if (self.few[:, np.array(signs) < 0] >= 0).all():
                mistake = (
                    f"{side}, and so negative{', in degrees and minutes' if is_packed else ''}"
                )
                yield Slip(mistake, unsigned, _with_signs(signs, is_packed))

    @cached_property
    def unit_advice(self) -> str:
        """The unit in which the numbers fit, with the remedy, or nothing."""
        if self.crs is not None and self.crs.is_geographic:
            return ""
        fitting = []
        for factor, units in _factors(self.crs if self.space.crs else None).items():
            points = converted(self.few * factor, self.crs, self.space)
            if self._share(points) > _FITS and self._is_telling(points):
                gap = np.median(snapped(points, self.space, self.tolerance)[1])
                fitting.append((gap, -factor, units))
        if not fitting:
            return ""
        _, factor, units = min(fitting)
        return f"The numbers fit as {units}: multiply the coordinates by {-factor:.10g}."

    def _is_telling(self, points: Points) -> bool:
        """Whether scaled points that lie in the space are a sign that their scale is right."""
        origin = converted(np.zeros((1, points.shape[1])), self.crs, self.space)
        is_origin_far = snapped(origin, self.space, self._extent)[1][0] > self._extent
        return bool(is_origin_far or self._spread(points) > _SPREAD * self._extent)

    def crs_advice(self) -> str:
        """A CRS in which the points fit, for the file or for a shore that has none, or nothing."""
        if self.space.crs is not None:
            known, flag, whose = convert(self._samples, self.space.crs, LON_LAT), "--crs", "their"
        elif self.stated is not None and self.space._n_coordinates == 2:
            known, flag = convert(self.few, self.stated, LON_LAT), "--boundary-crs"
            whose = "the shore's"
        else:
            return ""
        if not len(known := known[finite_rows(known)]):
            return ""
        middle = known[np.argsort(known[:, 1])[len(known) // 2]]
        # Of two readings that fit alike, the one that needs no change to the file is the better.
        best, advice = (_FITS, True), ""
        for name, code in _candidates((middle[0] + 180) % 360 - 180, middle[1]):
            for points, proviso in self._readings_in(CRS(code), known):
                if (score := (self._share(points), not proviso)) > best:
                    best, value = score, f'"{code}"' if " " in code else code
                    advice = (
                        f"They fit if {whose} CRS is {name}. If so, {proviso}add {flag} {value}."
                    )
            if best == (1, True):
                break
        return advice

    def _readings_in(self, crs: CRS, known: Points) -> Iterator[tuple[Points, str]]:
        """The points in the space's coordinates, for each way in which a CRS may make them fit.

        Each comes with what else the user would have to do. `known` are longitudes and latitudes
        of whichever file has no doubt about its CRS.
        """
        with suppress(InputError):  # PROJ lists some CRSs into which it cannot convert.
            # Without a change of datum this is quick, and near enough to rule most CRSs out.
            roughly = convert(known, crs.geodetic_crs or LON_LAT, crs)
            if self.space.crs is None:
                if self.stated is not None and _is_near(self._samples, roughly):
                    yield convert(self.few, self.stated, crs), ""
                return
            readings = {"": self.few, "put x or longitude first and ": self.few[:, ::-1]}
            if crs.is_projected and not _is_near(np.zeros((1, 2)), roughly):
                for factor, units in _factors(crs).items():
                    proviso = f"the numbers are {units}: multiply them by {factor:.10g} and "
                    readings[proviso] = self.few * factor
            for proviso, points in readings.items():
                if _is_near(points, roughly) and (crs.is_projected or could_be_lon_lat(points)):
                    yield converted(points, crs, self.space), proviso

    def refusal(self) -> str:
        """Why no row can be used, and what to do."""
        space, x = self.space, self.raw[:, 0]
        span = f"x runs from {x.min():,.7g} to {x.max():,.7g}"
        if space._is_scanned and is_triangulated(space):
            low, high = np.sort(space._triangles.vertices[:, 0])[[0, -1]]
            reach = length_in(space, min(self.max_distance, space._snap_distance))
            fault = (
                f"no point lies within {reach} "
                f"of the surface: {span}, and on the mesh from {low:,.7g} to {high:,.7g}."
            )
            remedy = "Give both in the same units and axes."
        elif space.crs is None:
            fault = f"no point lies in the space: {span}."
            remedy = "If the files differ in CRS, name them with --crs and --boundary-crs."
        else:
            shore = "degrees" if space.crs.is_geographic else space.crs.name
            read_as = "" if self.stated is None else f" as {self.stated.name}"
            where, what = (
                ("near a line", "network") if is_network(space) else ("in the water", "shore")
            )
            fault = f"no point lies {where}: {span}{read_as}, and the {what} is in {shore}."
            remedy = "Name the file's CRS with --crs. None of the usual ones for that place fits."
        nearest, advice = self._distances.min(), ""
        if (
            nearest > space._snap_distance
        ):  # Otherwise only the user's own limit keeps the rows out.
            advice = self.unit_advice or self.crs_advice() or remedy
        if self.is_elsewhere:
            return f"{fault} {advice}"
        note = limit_note(space, self.max_distance)
        limit = f"The nearest is {length_in(space, nearest)} away. {note}"
        return f"{fault} {limit} {advice}".rstrip()


def limit_note(space: Space, max_distance: float) -> str:
    """The sentence that names the limit on how far a row is moved."""
    limit = length_in(space, max_distance)
    return f"The limit for moving a row in is {limit}: --max-distance sets it."


def _unpacked(raw: Points) -> Points:
    """Degrees, from NMEA's ddmm.mmm."""
    degrees, minutes = np.divmod(np.abs(raw), 100)
    return np.sign(raw) * (degrees + minutes / 60)


def _with_signs(signs: tuple[int, int], is_packed: bool) -> Callable[[Points], Points]:
    return lambda raw: (_unpacked(raw) if is_packed else raw) * signs


def _factors(crs: CRS | None) -> dict[float, str]:
    """What the numbers may need to be multiplied by, each with the units that would explain it."""
    if crs is not None:
        unit = crs.axis_info[0].unit_conversion_factor
        factors = {metres / unit: name for name, metres in _METRES.items()}
        return {factor: name for factor, name in factors.items() if abs(factor - 1) > 1e-3}
    pairs: dict[float, list[str]] = {}
    for pair in _MISTAKEN:
        for in_file, in_space in (pair, pair[::-1]):
            factor = float(f"{_METRES[in_file] / _METRES[in_space]:.10g}")
            pairs.setdefault(factor, []).append(f"{in_file} in a space of {in_space}")
    return {factor: ", or ".join(texts) for factor, texts in pairs.items()}


def _candidates(lon: float, lat: float) -> Iterator[Candidate]:
    """The CRSs that are used at a place, with the likeliest first."""
    zone, first = int((lon + 180) // 6), 32601 if lat >= 0 else 32701
    zones = [first + (zone + step) % 60 for step in (0, -1, 1)]  # A survey keeps to one zone.
    for code in (4326, *zones, 3857):
        yield Candidate(CRS.from_epsg(code).name, f"EPSG:{code}")
    yield Candidate("the Mercator of chart plotters", _PLOTTERS)
    here = AreaOfInterest(lon, lat, lon, lat)
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, here):
        yield Candidate(info.name, f"EPSG:{info.code}")


def _is_near(points: Points, others: Points) -> bool:
    """Whether the middle of some points is in the box of others, or within ten of its widths."""
    if not len(others := others[finite_rows(others)]):
        return False
    # A change of datum moves a place by up to about a thousandth of its coordinates.
    margin = 10 * np.ptp(others, axis=0).max() + 1e-3 * np.abs(others).max()
    gaps = np.median(points, axis=0) - np.median(others, axis=0)
    return bool(np.abs(gaps).max() <= margin)
