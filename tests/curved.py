"""Surfaces and solids whose kernels are known independently."""

import numpy as np
import shapely
from scipy import linalg, special

import ingp_explorer as ingp
from tests.cases import box_kernel, interval_kernel

BITE = (np.pi / 40, 2 * np.pi)


def sphere_kernel(X, t, radius):
    cosines, degrees = np.clip(X @ X.T / radius**2, -1, 1), np.arange(60)
    terms = (2 * degrees + 1) * np.exp(-degrees * (degrees + 1) * t / (2 * radius**2))
    return special.eval_legendre(degrees, cosines[..., None]) @ terms / (4 * np.pi * radius**2)


def torus_kernel(X, t, major, minor, span=None):
    """Separated: waves around the ring, and for each a Fourier series around the tube."""
    tube, ring = np.arctan2(X[:, 2], np.hypot(*X.T[:2]) - major), np.arctan2(X[:, 1], X[:, 0])
    orders, angles = np.arange(-25, 26), np.linspace(0, 2 * np.pi, 400, endpoint=False)
    waves, out = np.exp(1j * np.outer(angles, orders)), major + minor * np.cos(angles)

    def gram(rows, weights):
        return rows.conj().T @ (rows * weights[:, None]) * minor * angles[1]

    kernel = 0
    for m in range(60):
        if span is None:
            k, around = m, np.cos(m * (ring[:, None] - ring)) / (np.pi if m else 2 * np.pi)
        else:
            k = m * np.pi / (span[1] - span[0])
            wave = np.cos(k * ((ring - span[0] + 1e-9) % (2 * np.pi)))
            around = np.outer(wave, wave) * (2 if m else 1) / (span[1] - span[0])
        stiffness = gram(waves * orders, out / minor**2) + gram(waves, k**2 / out)
        rates, vectors = linalg.eigh(stiffness, gram(waves, out))
        modes = np.exp(1j * np.outer(tube, orders)) @ vectors
        kernel = kernel + around * (modes * np.exp(-rates * t / 2) @ modes.conj().T).real
    return kernel


def roll_length(r):
    radii = np.linspace(1.5 * np.pi, 4.5 * np.pi, 100_001)
    steps = np.hypot(1, (radii[1:] + radii[:-1]) / 2) * np.diff(radii)
    return np.interp(r, radii, np.concatenate([[0], np.cumsum(steps)]))


def roll_kernel(X, t):
    flat = np.column_stack([roll_length(np.hypot(*X.T[:2])), X[:, 2]])
    return box_kernel(flat, flat, t, (roll_length(4.5 * np.pi), 21))


def skewed_rectangle():
    """The rectangle [0, 2] × [0, 1], in a chart whose lines are bent and meet at slants."""

    def embedding(U):
        u, v = U.T
        x = u + 0.25 * np.sin(np.pi * u) * (2 * v - 1)
        return np.column_stack([2 * x, v + 0.15 * np.sin(np.pi * v) * (2 * u - 1), 0 * u])

    return ingp.Surface(embedding, [(0, 1), (0, 1)])


def parallelogram():
    return ingp.Surface(lambda U: U @ [[2, 0], [1.2, 1]], [(0, 1), (0, 1)])


def voxels(filled, side=1.0):
    """The vertices and faces of some cubes, as a soup of triangles that face either way."""
    filled, corners = np.pad(filled, 1), []
    for axis in range(3):
        a, b = np.roll(np.eye(3), -axis, axis=0)[1:]
        for start in np.argwhere(np.diff(filled, axis=axis)) + np.eye(3)[axis] - 1:
            corners += [start, start + a, start + a + b, start, start + a + b, start + b]
    return side * np.array(corners), np.arange(len(corners)).reshape(-1, 3)


def block_u():
    """A U of cubes as a mesh, and its plan."""
    filled = np.ones((10, 7, 3), dtype=bool)
    filled[3:, 3] = False
    plan = shapely.box(0, 0, 2.5, 1.75) - shapely.box(0.75, 0.75, 3, 1)
    return ingp.Solid(*voxels(filled, 0.25)), ingp.Region(plan)


def extruded_kernel(region, height, X, t):
    flat = ingp.heat_kernel(region, "exact")(X[:, :2], t=t)
    return flat * interval_kernel(X[:, 2], X[:, 2], t, height)


#: For each name: the space, a time, the true kernel at (X, t), and the error allowed.
KERNELS = {
    "sphere": (lambda: ingp.Sphere(2), 1, lambda X, t: sphere_kernel(X, t, 2), 0.03),
    "torus": (ingp.Torus, 4, lambda X, t: torus_kernel(X, t, 3, 2), 0.03),
    "bitten torus": (
        lambda: ingp.Torus(6, 4, BITE),
        16,
        lambda X, t: torus_kernel(X, t, 6, 4, BITE),
        0.03,
    ),
    "Swiss roll": (ingp.SwissRoll, 50, roll_kernel, 0.03),
    "skewed chart": (skewed_rectangle, 0.05, lambda X, t: box_kernel(X, X, t, (2, 1)), 0.03),
    "solid U": (
        lambda: ingp.datasets.load("solid-u").space,
        0.4,
        lambda X, t: extruded_kernel(ingp.datasets.load("u-shape").space, 1, X, t),
        0.05,
    ),
    "U of cubes": (
        lambda: block_u()[0],
        0.3,
        lambda X, t: extruded_kernel(block_u()[1], 0.75, X, t),
        0.05,
    ),
}
