"""Spaces as plain values, for scene files."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import NdBSpline, make_interp_spline

from ..arrays import Matrix, Points
from ..atlas import PointCloud
from ..io.export import crs_name
from ..spaces import BoundedSpace, Region, Solid, Sphere, Surface, SwissRoll, Torus
from ..spaces.prism.space import Prism

Record = dict[str, Any]

#: The kinds that are just their constructor's arguments, with the names of those.
_PLAIN: dict[str, tuple[Any, tuple[str, ...]]] = {
    "swiss roll": (SwissRoll, ("radius_span", "height")),
    "torus": (Torus, ("major_radius", "minor_radius", "ring_span")),
    "sphere": (Sphere, ("radius",)),
    "solid": (Solid, ("vertices", "faces")),
    "cloud": (PointCloud, ("points", "n_charts", "dim", "chart", "random_state", "gap")),
}


def record_of(space: BoundedSpace) -> Record:
    """All that it takes to make a space again. A function is never saved, only a table of it."""
    if isinstance(space, Region):
        return {
            "kind": "region",
            "geometry": shapely.geometry.mapping(space.geometry),
            "crs": space.crs and crs_name(space),
            "shore": space.shore,
            "barriers": space.barriers and shapely.geometry.mapping(space.barriers),
        }
    if isinstance(space, Prism):
        return {"kind": "extruded", "region": record_of(space.region), "height": space.height}
    for kind, (made_by, names) in _PLAIN.items():
        if type(space) is made_by:
            values = (
                own.tolist() if isinstance(own, np.ndarray) else own for own in space._arguments()
            )
            return {"kind": kind, **dict(zip(names, values, strict=True))}
    assert isinstance(space, Surface)
    chart = space.chart
    return {
        "kind": "surface",
        "bounds": np.column_stack([chart.low, chart.high]).tolist(),
        "periodic": chart.periodic.tolist(),
        "table": chart.table(*(max(n, 64) for n in space.tabulation.shape)).tolist(),
    }


def space_of(record: Record) -> BoundedSpace:
    """The space of a record."""
    match record["kind"]:
        case "region":
            return _region(record)
        case "extruded":
            return Prism(_region(record["region"]), record["height"])
        case "surface":
            return Surface(_spline(record), record["bounds"], record["periodic"])
    made_by, names = _PLAIN[record["kind"]]
    return made_by(*(record[name] for name in names))


def _region(record: Record) -> Region:
    water, lines = (
        record[key] and shapely.from_geojson(json.dumps(record[key]))
        for key in ("geometry", "barriers")
    )
    crs = record["crs"]
    return Region(water, "EPSG:4326" if str(crs).endswith("CRS84") else crs, record["shore"], lines)


def _spline(record: Record) -> Callable[[Matrix], Points]:
    """The quintic spline through a table."""
    values, knots = np.array(record["table"], dtype=float), list[Any]()
    for axis, (low, high) in enumerate(record["bounds"]):
        spline = make_interp_spline(
            np.linspace(low, high, values.shape[axis]), values, 5, axis=axis
        )
        values, knots = np.moveaxis(spline.c, 0, axis), [*knots, spline.t]
    return partial(_evaluated, tuple(knots), np.ascontiguousarray(values))


def _evaluated(knots: tuple[Any, ...], values: Matrix, U: Matrix) -> Points:
    return NdBSpline(knots, values, 5)(U)
