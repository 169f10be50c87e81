"""Surfaces from a metric or with a twist, and their heat kernels in closed form."""

from functools import partial

import numpy as np
import shapely

import ingp_explorer as ingp

TURN = 2 * np.pi


def tensor(uu, vv, uv=0.0):
    uu, vv, uv = np.broadcast_arrays(uu, vv, uv)
    return np.stack([uu, uv, uv, vv], axis=1).reshape(-1, 2, 2) * 1.0


def constant(matrix):
    return lambda U: np.tile(np.array(matrix, dtype=float), (len(U), 1, 1))


def conformal(factor):
    """The metric factor(u, v)² · I."""
    return lambda U: tensor(factor(*U.T) ** 2, factor(*U.T) ** 2)


def disc(radius):
    return shapely.Point(0, 0).buffer(radius, quad_segs=32)


flat = constant(np.eye(2))
poincare = conformal(lambda u, v: 2 / (1 - u**2 - v**2))
half_plane = conformal(lambda u, v: 1 / v)


def round_sphere(U):
    return tensor(1, np.sin(U[:, 0]) ** 2)


def _squares(X, Y):
    return np.sum((X[:, None] - Y) ** 2, axis=2)


def mckean(distances, t):
    """The hyperbolic plane's kernel. With s = ρ + q², McKean's integrand is smooth in q."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    top = np.sqrt(10 * np.sqrt(t))
    q, rho = (nodes + 1) * top / 2, distances[..., None]
    s = rho + q**2
    values = 2 * q * s * np.exp(-(s**2) / (2 * t))
    values /= np.sqrt(2 * np.sinh((s + rho) / 2) * np.sinh(q**2 / 2))
    return np.sqrt(2) * np.exp(-t / 8) / (TURN * t) ** 1.5 * (values @ weights) * top / 2


def on_disc(X, Y, t):
    scales = np.outer(*(1 - np.sum(Z**2, axis=1) for Z in (X, Y)))
    return mckean(np.arccosh(1 + 2 * _squares(X, Y) / scales), t)


def on_half_plane(X, Y, t):
    return mckean(np.arccosh(1 + _squares(X, Y) / (2 * np.outer(X[:, 1], Y[:, 1]))), t)


def as_embedded(surface, X, Y, t):
    """The closed form of a built-in surface, at its parameters."""
    return ingp.heat_kernel(surface(), "exact")(surface().embed(X), surface().embed(Y), t=t)


def by_images(periodic, X, Y, t, frame=((1, 0), (0, 1))):
    """The kernel of [0, 2] × [0, 1] in the metric frameᵀ frame, as a sum over its copies."""
    sides, total = np.array([2.0, 1.0]), 0
    for laps in np.ndindex(9, 9):
        laps = np.array(laps) - 4
        mirrors = [
            (laps[k] * (not periodic[k]) + laps[1 - k] * (periodic[1 - k] == "twisted")) % 2
            for k in (0, 1)
        ]
        images = np.where(mirrors, sides - Y, Y) + laps * sides
        squares = _squares(X @ np.transpose(frame), images @ np.transpose(frame))
        total = total + np.exp(-squares / (2 * t)) / (TURN * t)
    return total


def on_cone(X, Y, t):
    """The kernel of the cone dr² + r² dφ² / 4, which is half a plane with its edges glued."""
    X, Y = (Z[:, :1] * np.column_stack([np.cos(Z[:, 1] / 2), np.sin(Z[:, 1] / 2)]) for Z in (X, Y))
    return sum(np.exp(-_squares(X, sign * Y) / (2 * t)) for sign in (1, -1)) / (TURN * t)


def _on_annulus(X, Y, t):
    """In the metric I / r², an annulus is a flat cylinder."""
    X, Y = (
        np.column_stack([np.log(np.hypot(*Z.T)), np.arctan2(Z[:, 1], Z[:, 0]) % TURN]) / TURN
        for Z in (X, Y)
    )
    return by_images((False, True), X, Y, t / TURN**2) / TURN**2


def _in_odd_units(X, Y, t):
    return by_images((False, False), X * [1e-6, 1e3], Y * [1e-6, 1e3], t)


def _near(centre, reach):
    return np.array(centre) + np.random.default_rng(0).uniform(-1, 1, (12, 2)) * reach


def _flat_case(*periodic):
    return (flat, [(0, 2), (0, 1)], periodic), 0.02, partial(by_images, periodic), None


#: The arguments of `from_metric`, a time, the true kernel, and sources if not all places will do.
KERNELS = {
    "Poincaré disc": ((poincare, disc(0.95)), 0.5, on_disc, _near([0, 0], 0.2)),
    "upper half plane": (
        (half_plane, [(-8, 8), (0.08, 14)]),
        0.3,
        on_half_plane,
        _near([0, 1], 0.2),
    ),
    "sphere": (
        (round_sphere, [(0, np.pi), (0, TURN)], (False, True)),
        0.15,
        partial(as_embedded, ingp.Sphere),
        np.array([[0, 0], [0, 3], [0.05, 2], [1, 0], [1.5, 3], [2, TURN], [np.pi, 1]]),
    ),
    "Swiss roll": (
        (lambda U: tensor(1 + U[:, 0] ** 2, 1), [(1.5 * np.pi, 4.5 * np.pi), (0, 21)]),
        50,
        partial(as_embedded, ingp.SwissRoll),
        None,
    ),
    "Klein bottle": _flat_case("twisted", True),
    "Klein bottle, twisted along v": _flat_case(True, "twisted"),
    "Möbius strip": _flat_case("twisted", False),
    "projective plane": _flat_case("twisted", "twisted"),
    "cone": (
        (lambda U: tensor(1, U[:, 0] ** 2 / 4), [(0, 3), (0, TURN)], (False, True)),
        0.15,
        on_cone,
        _near([0.4, 3], [0.4, 3]),
    ),
    "sheared torus": (
        (constant([[1, 3], [3, 10]]), [(0, 2), (0, 1)], (True, True)),
        0.02,
        partial(by_images, (True, True), frame=[[1, 3], [0, 1]]),
        None,
    ),
    "annulus with g from 1 to 10⁻¹¹": (
        (conformal(lambda u, v: 1 / np.hypot(u, v)), disc(np.exp(2 * TURN)) - disc(1)),
        1,
        _on_annulus,
        None,
    ),
    "rectangle with g₂₂ / g₁₁ = 10¹⁸": (
        (constant([[1e-12, 0], [0, 1e6]]), [(0, 2e6), (0, 1e-3)]),
        0.02,
        _in_odd_units,
        None,
    ),
}


def errors(name, kernels_of):
    """The relative errors of some kernels of a case, from its sources to all of the surface."""
    arguments, t, truth, sources = KERNELS[name]
    surface = ingp.Surface.from_metric(*arguments)
    X = surface.sample(20) if sources is None else sources
    Y = np.vstack([X, surface.grid(600)])
    true = truth(X, Y, t)
    return [np.linalg.norm(k(X, Y, t=t) - true) / np.linalg.norm(true) for k in kernels_of(surface)]
