"""Saving a surface in a scene file, and restoring it."""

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
    """The surface as plain values.

    The embedding is saved as a table of points, because a function in a file could run any code.
    """
    chart = surface.chart
    return {
        "bounds": chart.bounds,
        "periodic": chart.gluing,
        "table": chart.table(*(max(n, 64) for n in surface._tabulation.shape)).tolist(),
    }


def restore(saved: Record) -> Surface:
    """The surface that `record` saved, with a spline in place of its embedding."""
    return Surface(_spline(saved), saved["bounds"], saved["periodic"])


def saved_by_name(general: Kind, name: str, surface_class: type[Surface], *arguments: str) -> Kind:
    """The kind of a built-in surface, of which only the constructor's arguments are saved."""

    def by_arguments(surface: Surface) -> Record:
        if type(surface) is surface_class:
            return arguments_record(surface, *arguments)
        # A subclass may have another formula.
        return {"kind": general.name, **record(surface)}

    def restored(saved: Record) -> Surface:
        return surface_class(*(saved[argument] for argument in arguments))

    return replace(general, name=name, space=surface_class, record=by_arguments, restore=restored)


def _spline(saved: Record) -> Callable[[Matrix], Points]:
    """The quintic spline through a table."""
    values = np.array(saved["table"], dtype=float)
    knots = []
    for axis, (low, high) in enumerate(saved["bounds"]):
        spline = scipy.interpolate.make_interp_spline(
            np.linspace(low, high, values.shape[axis]), values, 5, axis=axis
        )
        values = np.moveaxis(spline.c, 0, axis)
        knots.append(spline.t)
    return partial(_evaluated, tuple(knots), np.ascontiguousarray(values))


def _evaluated(knots: tuple[Any, ...], values: Matrix, U: Matrix) -> Points:
    return scipy.interpolate.NdBSpline(knots, values, 5)(U)
