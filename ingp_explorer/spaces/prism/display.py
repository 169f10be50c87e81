"""An extruded region, cut open."""

import numpy as np

from ..cutaway import cut_open
from ..display import DisplayMesh, MeshOptions
from ..region.display import simplified
from ..region.triangles import triangulate
from ..region.walls import edges_of
from .space import Prism


def display(prism: Prism, options: MeshOptions) -> DisplayMesh:
    """A section through the prism, inside a hull of a floor, a lid and vertical walls."""
    plan = simplified(prism.region._outline, prism.region._spacing / 200, 3000)
    mesh = triangulate(plan)
    lid, edges = mesh.vertices[mesh.triangles], edges_of(plan).reshape(-1, 2, 2)
    pieces = [
        (lid, [0, 0, 0]),
        (lid, [1, 1, 1]),
        (edges[:, [0, 1, 1]], [0, 0, 1]),
        (edges[:, [0, 1, 0]], [0, 1, 1]),
    ]
    corners = [np.dstack([flat, np.tile(up, (len(flat), 1)) * prism.height]) for flat, up in pieces]
    return cut_open(prism, np.vstack(corners), options)
