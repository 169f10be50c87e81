"""A surface in a scene file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..._internal.arrays import Matrix, Points
from ..kinds import Kind, Record, arguments_record
from .space import Surface


def record(surface: Surface) -> Record:
    """The embedding is saved as a table, since a function in a file could do anything."""
    chart = surface.chart
    return {
        "bounds": np.column_stack([chart.low, chart.high]).tolist(),
        "periodic": chart.periodic.tolist(),
        "table": chart.table(*(max(n, 64) for n in surface._tabulation.shape)).tolist(),
    }


def restore(saved: Record) -> Surface:
    """The surface of a record."""
    return Surface(_spline(saved), saved["bounds"], saved["periodic"])


def saved_by_name(general: Kind, name: str, shape: type[Surface], *arguments: str) -> Kind:
    """The kind of a surface with a formula of our own, which needs only its arguments saved."""

    def by_arguments(surface: Surface) -> Record:
        if type(surface) is shape:
            return arguments_record(surface, *arguments)
        # A subclass may have another formula.
        return {"kind": general.name, **record(surface)}

    def restored(saved: Record) -> Surface:
        return shape(*(saved[argument] for argument in arguments))

    return replace(general, name=name, space=shape, record=by_arguments, restore=restored)


def _spline(saved: Record) -> Callable[[Matrix], Points]:
    """The quintic spline through a table."""
    values, knots = np.array(saved["table"], dtype=float), list[Any]()
    for axis, (low, high) in enumerate(saved["bounds"]):
        spline = scipy.interpolate.make_interp_spline(
            np.linspace(low, high, values.shape[axis]), values, 5, axis=axis
        )
        values, knots = np.moveaxis(spline.c, 0, axis), [*knots, spline.t]
    return partial(_evaluated, tuple(knots), np.ascontiguousarray(values))


def _evaluated(knots: tuple[Any, ...], values: Matrix, U: Matrix) -> Points:
    return scipy.interpolate.NdBSpline(knots, values, 5)(U)
