"""Invented networks, as lists of shapely lines, and kernels that have closed forms."""

from functools import partial

import numpy as np
import shapely
from scipy import sparse, stats
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

import ingp_explorer as ingp

#: The directions of a junction's three arms.
ARMS = np.array([[1, 0], [0, 1], [-0.6, -0.8]])


def junction(length=10.0):
    return [shapely.LineString([(0, 0), length * arm]) for arm in ARMS]


def meanders(n_segments):
    """A winding river of 20 km, and four winding tributaries."""
    s = np.linspace(0, 1, n_segments // 5 + 1)
    wiggle = 300 * np.sin(60 * s) + 20 * np.sin(900 * s)
    stem = np.column_stack([20_000 * s, wiggle])
    mouths = stem[len(s) * np.arange(1, 5) // 5]
    sides = [
        mouth + np.column_stack([wiggle, 8000 * s]) * (-1) ** i for i, mouth in enumerate(mouths)
    ]
    return [*map(shapely.LineString, [stem, *sides])]


def tree(n_segments):
    """The shortest tree through random points in a square of 20 km. A fifth are junctions."""
    points = 20_000 * np.random.default_rng(0).random((n_segments + 1, 2))
    starts, ends = Delaunay(points).vertex_neighbor_vertices
    lengths = np.linalg.norm(np.repeat(points, np.diff(starts), axis=0) - points[ends], axis=1)
    kept = minimum_spanning_tree(sparse.csr_array((lengths, ends, starts)))
    return list(shapely.linestrings(points[np.column_stack(kept.nonzero())]))


def streets(n_segments):
    """A square grid of 20 km, in which each block's side is a line of its own."""
    ticks = np.linspace(0, 20_000, round((n_segments / 2) ** 0.5) + 1)
    points = np.stack(np.meshgrid(ticks, ticks), axis=2)
    pairs = [(points[1:], points[:-1]), (points[:, 1:], points[:, :-1])]
    return list(shapely.linestrings(np.vstack([np.stack(p, 2).reshape(-1, 2, 2) for p in pairs])))


def interval_case(t, shore="reflecting"):
    """A hairpin of length 10, points on it, and the series of cosines or sines between them."""
    line = shapely.LineString([(0, 0), (5, 0), (5, 0.1), (0.1, 0.1)])
    s, numbers = np.linspace(0, 10, 41), np.arange(300) * np.pi / 10
    X = shapely.get_coordinates(shapely.line_interpolate_point(line, s))
    wave = np.cos if shore == "reflecting" else np.sin
    modes = wave(np.outer(s, numbers)) * np.sqrt(np.where(numbers, 2, 1) / 10)
    return ingp.Network(line, shore=shore), X, modes * np.exp(-(numbers**2) * t / 2) @ modes.T


def ring_case(t):
    """A ring of length 4, points on it, and the wrapped normal density between them."""
    ring, s = ingp.Network(shapely.box(0, 0, 1, 1).exterior), np.arange(40) / 10
    wrapped = sum(stats.norm.pdf(s[:, None] - s + 4 * n, scale=t**0.5) for n in range(-2, 3))
    return ring, ring.grid(40), wrapped


def junction_case(t):
    """Three arms, points on them, and the kernel, of which two thirds pass into each other arm."""
    r, arm = np.tile(np.linspace(0, 2, 11), 3), np.repeat(range(3), 11)
    direct, through = (stats.norm.pdf(r[:, None] + sign * r, scale=t**0.5) for sign in (-1, 1))
    truth = np.where(arm[:, None] == arm, direct - through / 3, 2 / 3 * through)
    return ingp.Network(junction()), r[:, None] * ARMS[arm], truth


CLOSED_FORMS = {
    "interval": interval_case,
    "absorbing interval": partial(interval_case, shore="absorbing"),
    "ring": ring_case,
    "junction": junction_case,
}
