"""The exact kernel of a region or a surface: quadratic finite elements."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Mask, States
from ...spaces import Region, Surface
from ...spaces.kinds import kind_of
from ...spaces.region.finder import TriangleFinder
from ..galerkin import Galerkin
from ..spectral import BasisKernel


@dataclass(frozen=True)
class ElementKernel(BasisKernel):
    """The heat kernel from finite elements."""

    space: Region | Surface

    def _assemble(self, spacing: float) -> Galerkin:
        import skfem  # It is slow to import.
        from skfem.helpers import dot, grad, mul

        mesher = kind_of(self.space).mesh
        assert mesher, "`exact_kernel` gives finite elements only to a kind with a mesh."
        mesh = mesher(self.space, spacing)
        mesh, middle = mesh._replace(triangles=np.sort(mesh.triangles)), mesh.vertices.mean(axis=0)
        triangles = skfem.MeshTri(
            np.ascontiguousarray((mesh.vertices - middle).T), np.ascontiguousarray(mesh.triangles.T)
        )
        elements = skfem.Basis(triangles, skfem.ElementTriP2())
        spots = np.moveaxis(np.array(elements.global_coordinates()), 0, -1) + middle
        metric = mesh.metric(spots.reshape(-1, 2)) if mesh.metric else np.eye(2)
        metric = np.broadcast_to(metric, (spots.size // 2, 2, 2)).reshape(*spots.shape, 2)
        density = np.sqrt(np.linalg.det(metric))
        flux = np.moveaxis(np.linalg.inv(metric), (2, 3), (0, 1)) * density

        unknowns = np.arange(elements.N)
        if mesh.glued:
            names = mesh.glued(elements.doflocs.T + middle)
            unknowns = np.unique(names, axis=0, return_inverse=True)[1].ravel()
        merge = sparse.csr_array((np.ones(elements.N), (unknowns, np.arange(elements.N))))
        free = np.ones(merge.shape[0], dtype=bool)
        if self.space._absorbs:
            # The mesh's shore is a little simpler than the true one. The rest of the rim is free.
            rim, near = elements.get_dofs().all(), spacing / 400
            free[
                rim[self.space._shore_distances(elements.doflocs.T[rim] + middle, near) < near]
            ] = False
            merge = merge[free]
        mass = skfem.BilinearForm(lambda u, v, _: density * u * v)
        stiffness = skfem.BilinearForm(lambda u, v, _: dot(mul(flux, grad(u)), grad(v)))
        return Galerkin(
            sparse.csr_array(merge @ mass.assemble(elements) @ merge.T),
            sparse.csr_array(merge @ stiffness.assemble(elements) @ merge.T),
            QuadraticBasis(TriangleFinder(mesh), unknowns[elements.element_dofs.T], free),
            self.space._absorbs,
        )


@dataclass(frozen=True, eq=False)
class QuadraticBasis:
    """The elements' shape functions, at any state."""

    finder: TriangleFinder
    unknowns: Indices  # for each triangle: its three corners, then its three sides
    free: Mask  # whether each unknown is not pinned to 0

    def __call__(self, states: States) -> sparse.csr_array:
        holder, shares = self.finder.locate(states)
        a, b, c = shares.T
        values = [
            a * (2 * a - 1),
            b * (2 * b - 1),
            c * (2 * c - 1),
            4 * a * b,
            4 * b * c,
            4 * a * c,
        ]
        every = sparse.csr_array(
            (np.ravel(values, "F"), self.unknowns[holder].ravel(), 6 * np.arange(len(states) + 1)),
            shape=(len(states), len(self.free)),
        )
        return every if self.free.all() else every[:, self.free]
