"""Saving a surface's table in a scene file, and restoring it. The metric's code is never saved."""

from dataclasses import replace

import numpy as np

from ..._internal.checks import numbers
from ...errors import InputError
from ..kinds import Record
from ..surface.rectangle import checked_rectangle
from .space import MetricSurface
from .table import Table


def record(surface: MetricSurface) -> Record:
    """The surface as plain values."""
    table = surface._table
    return {
        "bounds": table.rectangle.bounds,
        "periodic": table.rectangle.gluing,
        "poles": table.rectangle.poles.tolist(),
        "vertices": table.shares.tolist(),
        "triangles": table.triangles.tolist(),
        "lengths": table.lengths.tolist(),
    }


def restore(saved: Record) -> MetricSurface:
    """The surface that `record` saved."""
    rectangle = checked_rectangle(saved["bounds"], saved["periodic"])
    poles = np.array(saved["poles"], dtype=bool).reshape(2, 2)
    shares, lengths = (numbers(name, saved[name]) for name in ("vertices", "lengths"))
    triangles = np.array(saved["triangles"], dtype=np.int64)
    if not (
        shares.shape[1:] == (2,)
        and triangles.shape == lengths.shape == (len(lengths), 3)
        and np.array_equal(np.unique(triangles), np.arange(len(shares)))
        and ((shares >= 0) & (shares <= 1)).all()
        and (2 * lengths.max(axis=1) < lengths.sum(axis=1)).all()
    ):
        raise InputError("The surface's table of triangles is damaged.")
    return MetricSurface(Table(replace(rectangle, poles=poles), shares, triangles, lengths))
