"""Surfaces that are given by a metric on a chart, and have no embedding.

The metric is called only while the surface is built: `tensors` checks it, `meshing` fills the chart
with triangles that are well shaped in it, and `table` keeps their sides' lengths. From then on the
surface is a `Triangulated` space, with the walker, the windows and the elements of any mesh.
"""

from dataclasses import replace

from ..kinds import register
from ..mesh import MESH
from . import display, record
from .space import MetricSurface

__all__ = ["MetricSurface"]

METRIC = register(
    replace(
        MESH,
        name="metric",
        space=MetricSurface,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
