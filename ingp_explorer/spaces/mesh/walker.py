"""The walker for a mesh: straight steps that are unfolded from each face into the next."""

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled
from ..surface.walker import resampled, stepped
from .triangles import MeshTerrain


@compiled
def follow(
    mesh: MeshTerrain, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states after each step, as `Kind.walker` specifies."""
    barycentric = np.empty(3)
    for i in range(trail.shape[1]):
        # Start slightly inside the face, because a walk from a corner itself has no first side.
        side, a, c = 3 * int(trail[0, i, -3]), trail[0, i, -2], trail[0, i, -1]
        a, c = a + 1e-9 * (1 - 3 * a), c + 1e-9 * (1 - 3 * c)
        for k in range(len(steps)):
            end = stepped(mesh, side, a, c, steps[k, 0, i], steps[k, 1, i])
            if end[3] and redraw[i]:
                end = resampled(mesh, side, a, c, redraw[i], rng)
            side, a, c, _ = end
            face, state = side // 3, trail[k + 1, i]
            barycentric[side % 3] = a
            barycentric[(side + 1) % 3] = 1 - a - c
            barycentric[(side + 2) % 3] = c
            state[-3], state[-2], state[-1] = face, barycentric[0], barycentric[2]
            for axis in range(mesh.vertices.shape[1]):
                state[axis] = 0
                for corner in range(3):
                    vertex = mesh.faces[face, corner]
                    state[axis] += barycentric[corner] * mesh.vertices[vertex, axis]
