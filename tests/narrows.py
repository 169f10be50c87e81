"""Two chambers and a narrow way between them, whose kernels are known independently.

The shapes of revolution separate into waves around the axis, and finite elements on a meridian.
The benchmarks use them too.
"""

from functools import partial

import numpy as np
import shapely
import skfem
from scipy.sparse.linalg import eigsh
from scipy.spatial.transform import Rotation
from skfem.helpers import dot

import ingp_explorer as ingp
from tests.cases import interval_kernel, relative_error
from tests.meshes import gridded, welded

#: No shape is left lined up with the axes.
TURN = Rotation.from_rotvec([0.3, 0.7, 0.2])
_SIDES = 32


def chambers(radius, length):
    """The meridian (r, z) of two drums of radius 0.6 and height 1, with a pipe between them."""
    half = np.array([(radius, 0), (0.6, 0), (0.6, 1), (0, 1)]) + np.array([0, length / 2])
    return np.vstack([half[::-1] * [1, -1], half])


def revolved(meridian, same_area=False):
    """The vertices and faces of a meridian's surface, with the circles' perimeters or areas."""
    angle = 2 * np.pi / _SIDES
    scale = np.sqrt(angle / np.sin(angle)) if same_area else angle / 2 / np.sin(angle / 2)

    def place(u, v):
        r, z = meridian[np.round(v * (len(meridian) - 1)).astype(int)].T
        return scale * r * np.cos(2 * np.pi * u), scale * r * np.sin(2 * np.pi * u), z

    vertices, faces = welded(*gridded(place, _SIDES, len(meridian) - 1))
    return TURN.apply(vertices), faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def _around_axis(X):
    x, y, z = TURN.inv().apply(X).T
    return np.hypot(x, y), z, np.arctan2(y, x)


def _separated(basis, radius_at, probes, angles, t):
    """Σ over the waves cos mθ, each with the modes of a meridian."""
    mass, stiffness, spin = (
        skfem.BilinearForm(form).assemble(basis)
        for form in (
            lambda u, v, w: u * v * radius_at(w.x),
            lambda u, v, w: dot(u.grad, v.grad) * radius_at(w.x),
            lambda u, v, w: u * v / radius_at(w.x),
        )
    )
    kernel = 0
    for m in range(100):
        rates, modes = eigsh(stiffness + m**2 * spin, 30, mass, sigma=-1, v0=mass.diagonal())
        assert rates.max() * t > 14, "more modes are needed"
        if rates.min() * t > 14:
            break
        values = probes @ modes * np.exp(-rates * t / 4)
        around = np.cos(m * (angles[:, None] - angles)) / (np.pi if m else 2 * np.pi)
        kernel = kernel + values @ values.T * around
    return kernel


def _towards_ends(low, high, n):
    """From low to high, in steps that shrink towards both, where the corners are."""
    shares = np.linspace(0, 1, n + 1) ** 3
    return low + (high - low) * shares / (shares + shares[::-1])


def pipe_kernel(X, t, radius, length, n=10):
    """Inside `chambers`."""
    rs = np.union1d(_towards_ends(0, radius, n // 2), _towards_ends(radius, 0.6, n).round(12))
    zs = np.append(_towards_ends(-length / 2, length / 2, n), length / 2 + _towards_ends(0, 1, n))
    mesh = skfem.MeshTri.init_tensor(np.unique(rs.round(12)), np.unique(np.round([zs, -zs], 12)))
    mesh = mesh.remove_elements(
        mesh.elements_satisfying(lambda x: (x[0] > radius) & (abs(x[1]) < length / 2))
    )
    basis, (r, z, angles) = skfem.Basis(mesh, skfem.ElementTriP2()), _around_axis(X)
    r = np.minimum(r, 0.9999 * np.where(abs(z) < length / 2, radius, 0.6))
    return _separated(basis, lambda x: x[0], basis.probes(np.array([r, z])), angles, t)


def revolved_kernel(X, t, meridian):
    """On a meridian's surface."""
    line, (r, z, angles) = shapely.LineString(meridian), _around_axis(X)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(meridian, axis=0).T)))
    steps = np.interp(np.linspace(0, 1, 281), np.linspace(0, 1, len(along)), along)
    basis = skfem.Basis(
        skfem.MeshLine(np.unique(np.append(steps, along).round(9))), skfem.ElementLineP2()
    )
    places = np.clip(line.project(shapely.points(r, z)), 1e-8, along[-1] - 1e-8)
    return _separated(
        basis,
        lambda x: np.interp(x[0], along, meridian[:, 0]),
        basis.probes(places[None]),
        angles,
        t,
    )


def hourglass(waist):
    """A smooth surface of two bulbs, and its meridian."""

    def meridian(v):
        z = -np.cos(v)
        return np.column_stack([np.sin(v) * np.hypot(waist, 1.5 * z), z])

    def embedding(U):
        r, z = meridian(U[:, 1]).T
        return TURN.apply(np.column_stack([r * np.cos(U[:, 0]), r * np.sin(U[:, 0]), z]))

    surface = ingp.Surface(embedding, [(0, 2 * np.pi), (0, np.pi)], periodic=(True, False))
    return surface, meridian(np.linspace(0, np.pi, 561))


def _triangles(polygon):
    parts = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
    return shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3]


def _mesh_of(corners):
    vertices, faces = welded(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
    return TURN.apply(vertices), faces


def sheet(polygon):
    """A polygon as a mesh, with no vertices but its own."""
    return _mesh_of(np.insert(_triangles(polygon), 2, 0, axis=2))


def block(polygon, height):
    """The closed mesh of an extruded polygon."""
    lids = [np.insert(_triangles(polygon), 2, z, axis=2) for z in (0, height)]
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    ends = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    low, high = (np.insert(ends, 2, z, axis=2) for z in (0, height))
    return _mesh_of(
        np.vstack([*lids, np.hstack([low, high[:, :1]]), np.hstack([high, low[:, 1:]])])
    )


def two_rooms(width, length, bends=0):
    """Two unit squares, and a canal across the gap between them, which may wind."""
    x = np.linspace(0.95, 1.05 + length, 40 if bends else 2)
    line = np.column_stack([x, 0.5 + 0.15 * np.sin(bends * np.pi * (x - 1) / length)])
    canal = shapely.LineString(line).buffer(width / 2, 2)
    return shapely.box(0, 0, 1, 1) | shapely.box(1 + length, 0, 2 + length, 1) | canal


def _pipe(radius, length):
    solid = ingp.Solid(*revolved(chambers(radius, length), same_area=True))
    return solid, partial(pipe_kernel, radius=radius, length=length), _is_below, 3


def _tube(radius, length):
    meridian = chambers(radius, length)
    surface = ingp.MeshSurface(*revolved(meridian))
    return surface, partial(revolved_kernel, meridian=meridian), _is_below, 3


def _hourglass(waist):
    surface, meridian = hourglass(waist)
    return surface, partial(revolved_kernel, meridian=meridian), _is_below, 2


def _flat(plan, height=None):
    """A polygon as a mesh, or with a height as a solid, against the region's finite elements."""
    region = ingp.Region(plan)

    def truth(X, t):
        upright = TURN.inv().apply(X)
        states, z = region._nearest(upright[:, :2].copy(), 1e-6)[0], upright[:, 2]
        kernel = ingp.heat_kernel(region, "exact")._system(3).heat(states, states, t)
        return kernel * interval_kernel(z, z, t, height) if height else kernel

    space = ingp.Solid(*block(plan, height)) if height else ingp.MeshSurface(*sheet(plan))
    return space, truth, lambda X: TURN.inv().apply(X)[:, 0] < 1, 2


def _sea(plan):
    sea = ingp.Region(shapely.transform(plan, lambda points: 30 * points - 15), 4326)

    def truth(X, t):
        states = sea._locate(X)
        return ingp.heat_kernel(sea, "exact")._system(5).heat(states, states, t)

    return sea, truth, lambda X: X[:, 0] < 15, 2e13


def _is_below(X):
    return _around_axis(X)[1] < 0


#: Each gives a space, its true kernel, which points are in the first chamber, and a time.
NARROWS = {
    "Seas and a strait 0.01 wide": lambda: _sea(two_rooms(0.01, 0.1)),
    "Seas and a gap of 0.02 in a spit": lambda: _sea(two_rooms(0.02, 0.01)),
    "Sheets and a strip 0.01 wide": lambda: _flat(two_rooms(0.01, 0.3)),
    "Drums' surfaces and a tube 0.04 wide": lambda: _tube(0.02, 0.3),
    "An hourglass surface with a waist of 0.06": lambda: _hourglass(0.03),
    "Solid drums and a pipe 0.08 wide": lambda: _pipe(0.04, 0.4),
    "Solid drums and a pipe 0.02 wide": lambda: _pipe(0.01, 0.4),
    "Solid drums and a hole of 0.08 in a wall": lambda: _pipe(0.04, 0.01),
    "Blocks and a slot 0.02 wide": lambda: _flat(two_rooms(0.02, 0.3), 0.6),
    "Plates and a winding pipe 0.03 wide": lambda: _flat(two_rooms(0.03, 0.5, bends=2), 0.03),
}


def narrow_errors(name, seeds=(0,)):
    """For each seed, the default kernel's relative error, and that of what passes.

    What passes is the kernel's mean between the points of one chamber and those of the other.
    """
    space, truth, is_first, t = NARROWS[name]()
    X = space.sample(120)
    truth, across = truth(X, t), np.outer(is_first(X), ~is_first(X))
    kernels = [ingp.heat_kernel(space, random_state=seed)(X, t=t) for seed in seeds]
    return [(relative_error(K, truth), K[across].sum() / truth[across].sum() - 1) for K in kernels]
