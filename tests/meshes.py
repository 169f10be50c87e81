"""Meshes and seas whose kernels are known independently. The benchmarks use them too."""

import json

import numpy as np
import shapely
from scipy import optimize, special

from tests.cases import SHARED, interval_kernel

EARTH = 6_371_007.0


def gridded(place, n_u, n_v):
    """The vertices and faces of a function on the unit square. Its seams repeat their vertices."""
    u, v = np.meshgrid(np.linspace(0, 1, n_u + 1), np.linspace(0, 1, n_v + 1), indexing="ij")
    first = (np.arange(n_u)[:, None] * (n_v + 1) + np.arange(n_v)).ravel()
    faces = first[:, None] + [0, n_v + 1, n_v + 2, 0, n_v + 2, 1]
    return np.column_stack(place(u.ravel(), v.ravel())), faces.reshape(-1, 3)


def welded(vertices, faces):
    _, first, names = np.unique(vertices.round(9) + 0.0, True, True, axis=0)
    return vertices[first], names.ravel()[faces]


def torus_mesh(n_u=96, n_v=48, major=3, minor=2):
    def place(u, v):
        around = (major + minor * np.cos(2 * np.pi * v)) * np.exp(2j * np.pi * u)
        return around.real, around.imag, minor * np.sin(2 * np.pi * v)

    return welded(*gridded(place, n_u, n_v))


def cylinder_mesh(n_u=200, n_v=1, height=3):
    """Of radius 1, and open."""
    place = lambda u, v: (np.cos(2 * np.pi * u), np.sin(2 * np.pi * u), height * v)  # noqa: E731
    return welded(*gridded(place, n_u, n_v))


def cylinder_kernel(X, t, height=3):
    apart = (angles := np.arctan2(X[:, 1], X[:, 0]))[:, None] - angles
    around = sum(np.exp(-((apart + 2 * np.pi * k) ** 2) / (2 * t)) for k in range(-4, 5))
    return around / np.sqrt(2 * np.pi * t) * interval_kernel(X[:, 2], X[:, 2], t, height)


def pleats(n_u=400, n_v=30, n_folds=8):
    """A sheet with deep, close folds, and its points when it is ironed flat."""
    xs = np.linspace(0, 1, n_u + 1)
    zs = 0.25 * np.sin(2 * np.pi * n_folds * xs)
    along = np.append(0, np.cumsum(np.hypot(np.diff(xs), np.diff(zs))))
    mesh = gridded(lambda u, v: (u, 3 * v, np.interp(u, xs, zs)), n_u, n_v)
    return mesh, lambda X: np.column_stack([np.interp(X[:, 0], xs, along), X[:, 1]]), (along[-1], 3)


def directions(X):
    lon, lat = np.radians(X).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def globe_kernel(X, Y, t):
    """The sphere's series, between longitudes and latitudes."""
    degrees = np.arange(200)
    terms = (2 * degrees + 1) * np.exp(-degrees * (degrees + 1) * t / (2 * EARTH**2))
    cosines = np.clip(directions(X) @ directions(Y).T, -1, 1)
    return np.polynomial.legendre.legval(cosines, terms) / (4 * np.pi * EARTH**2)


def quarter_kernel(X, t):
    """From 0° to 90° east, by mirror images."""
    return sum(globe_kernel(X, X * [way, 1] + [turn, 0], t) for way in (1, -1) for turn in (0, 180))


def cap_kernel(X, t, latitude, absorbs=False):
    """North of a latitude: Legendre functions whose slope, or value, is 0 there."""
    rim, heights = np.sin(np.radians(latitude)), np.sin(np.radians(X[:, 1]))
    nodes, weights = np.polynomial.legendre.leggauss(80)
    nodes, weights = rim + (nodes + 1) * (1 - rim) / 2, weights * (1 - rim) / 2
    kernel, highest = 0, (20 * EARTH**2 / t) ** 0.5
    for m in range(int(highest * np.sqrt(1 - rim**2)) + 2):

        def at_rim(degree, m=m):
            before, after = (special.lpmv(m, degree, rim + step) for step in (-1e-6, 1e-6))
            return after + before if absorbs else after - before

        tried = np.arange(m + 0.01, highest, 0.25)
        brackets = tried[:-1][np.diff(np.sign(at_rim(tried))) != 0]
        degrees = [optimize.brentq(at_rim, low, low + 0.25) for low in brackets]
        around = np.cos(m * np.radians(X[:, :1] - X[:, 0])) / (np.pi if m else 2 * np.pi)
        for degree in degrees + [0] * (m == 0 and not absorbs):
            mode = special.lpmv(m, degree, heights)
            mode /= np.sqrt(weights @ special.lpmv(m, degree, nodes) ** 2)
            fading = np.exp(-degree * (degree + 1) * t / (2 * EARTH**2))
            kernel = kernel + around * np.outer(mode, mode) * fading
    return kernel / EARTH**2


def world_ocean():
    features = json.loads((SHARED / "data/world/land.geojson").read_text())["features"]
    land = [shapely.make_valid(shapely.geometry.shape(feature["geometry"])) for feature in features]
    return shapely.box(-180, -90, 180, 90) - shapely.union_all(land)
