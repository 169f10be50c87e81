"""Maps that need no model: a space, observations, paths, a kernel and any function."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Points, Vector
from .._internal.checks import as_labels, as_points, as_values, finite_rows, numbers, positive
from ..errors import InputError
from ..gp.point_tables import coordinates_of
from ..heat.kernel import HeatKernel
from ..spaces.base import BoundedSpace, Space, as_bounded, as_space
from ..spaces.capabilities import is_globe
from ..spaces.display import DisplayMesh, MeshOptions
from . import profiles, unbounded
from .backends import prepare_notebook
from .colours import ColourScale
from .fields import field_map
from .isolines import WantedContours
from .meshes import display_mesh
from .viewport import View
from .wording import duration

if TYPE_CHECKING:
    import holoviews as hv

#: In Euclidean space, a kernel is drawn out to so many standard deviations.
_REACH = 4


def mesh_for(space: BoundedSpace, flat: bool, cut: float, view: View | None = None) -> DisplayMesh:
    """The display mesh for a plot's `flat`, `cut` and `view`. Without a view, a sea is flat."""
    flat = flat or (is_globe(space) and view is None)
    if positive("cut", cut, or_zero=True) > 1:
        raise InputError(f"cut is a share of a solid's height, from 0 to 1, not {cut!r}.")
    mesh = display_mesh(space, MeshOptions(bool(flat), cut=float(cut)))
    if flat and mesh.places.shape[1] == 3:
        raise InputError(f"{space!r} has no one chart to lie flat in. Leave flat out.")
    return mesh


def space(
    space: Space, *, view: View | None = None, flat: bool = False, cut: float = 0.5
) -> "hv.Overlay":
    """Draw a space with nothing on it.

    Parameters
    ----------
    space
        Any bounded space.
    view
        From where a surface, a solid or a cloud is seen: (azimuth, elevation) in degrees.
        It puts a sea on a globe, with this (longitude, latitude) in the middle.
    flat
        Draw a surface's chart, or a solid's section, from above. On a network of one line,
        other plots show values against the distance along it, unless `flat` asks for a map.
    cut
        How far up a solid its section lies, from 0 to 1.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> chart = ingp.plot.space(ingp.datasets.load("u-shape").space)
    """
    mesh = mesh_for(as_bounded(space, "plot.space"), flat, cut, view)
    prepare_notebook()
    return field_map(mesh, None, label="", view=view)


def observations(
    space: Space,
    X: ArrayLike,
    y: ArrayLike | None = None,
    *,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
) -> "hv.Overlay":
    """Draw observations as dots. The water is left clear, so they can go over another map.

    Parameters
    ----------
    space
        The space in which the observations lie.
    X
        Their points, one in each row.
    y
        Their values or classes, which colour the dots. Without it, the dots are white.
    view, flat, cut
        How a space in three dimensions is seen, as in `plot.space`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> chart = ingp.plot.space(u.space) * ingp.plot.observations(u.space, u.X, u.y)
    """
    states = as_space(space)._locate(coordinates_of(X, space))
    values, scale = None, ColourScale(str(getattr(y, "name", None) or "observed"))
    if y is not None and _are_labels(y):
        classes, codes = as_labels(y, len(states))
        values, scale = codes.astype(float), replace(scale, classes=[*map(str, classes)])
    elif y is not None:
        values = as_values(y, len(states))
    prepare_notebook()
    if not isinstance(space, BoundedSpace):
        return unbounded.observations(states, values, scale, view)
    if values is not None and profiles.is_profile(space, flat):
        return profiles.observations(space, states, values, scale)
    mesh = mesh_for(space, flat, cut, view)
    return field_map(
        mesh, None, points=states, point_values=values, view=view, filled=False, **vars(scale)
    )


def _are_labels(y: Any) -> bool:
    if str(getattr(y, "dtype", "")) == "category":
        return True
    return any(isinstance(value, str | bool | np.bool_) for value in np.asarray(y, object).flat)


def paths(
    space: Space,
    paths: ArrayLike,
    *,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
) -> "hv.Overlay":
    """Draw paths, with a dot where each starts. The water is left clear.

    Parameters
    ----------
    space
        The space in which the paths walk.
    paths
        The result of `brownian_paths`, of shape (n_paths, n_steps, D), or one of its paths.
    view, flat, cut
        How a space in three dimensions is seen, as in `plot.space`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape").space
    >>> walks = ingp.brownian_paths(u, [2, 0.5], n_paths=5, n_steps=50, dt=0.01)
    >>> chart = ingp.plot.paths(u, walks)
    """
    width, points = as_space(space)._n_coordinates, numbers("paths", paths)
    if points.ndim not in (2, 3) or points.shape[-1] != width or not points.size:
        raise InputError(
            f"paths must have the shape (n_paths, n_steps, {width}), as from brownian_paths, "
            f"but its shape is {points.shape}."
        )
    states = _located(space, points.reshape(-1, *points.shape[-2:]))
    prepare_notebook()
    if not isinstance(space, BoundedSpace):
        return unbounded.paths(states, view)
    starts = np.unique(states[finite_rows(states[:, 0]), 0], axis=0)
    mesh = mesh_for(space, flat, cut, view)
    return field_map(mesh, None, label="", paths=states, points=starts, view=view, filled=False)


def _located(space: Space, paths: Matrix) -> Matrix:
    """The states of paths, which are NaN once they have ended."""
    alive = np.isfinite(paths).all(axis=2)
    if not alive.any():
        raise InputError("paths holds nothing but NaN, so there is nothing to draw.")
    found = space._locate(paths[alive], "paths")
    states = np.full((*alive.shape, found.shape[1]), np.nan)
    states[alive] = found
    return states


def kernel(
    k: HeatKernel,
    probe: ArrayLike,
    t: float,
    *,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
) -> "hv.Overlay":
    """Draw a heat kernel from one point to all others, `k(probe, ·, t)`.

    Parameters
    ----------
    k
        A kernel from `heat_kernel`.
    probe
        The point from which the heat spreads.
    t
        The diffusion time.
    view, flat, cut
        How a space in three dimensions is seen, as in `plot.space`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> k = ingp.heat_kernel(ingp.datasets.load("u-shape").space)
    >>> chart = ingp.plot.kernel(k, [2, 0.5], t=0.4)
    """
    if not isinstance(k, HeatKernel):
        raise InputError(f"k must come from heat_kernel(space), and not be a {type(k).__name__}.")
    t = positive("The diffusion time t", t)
    source = k.space._locate(
        as_points("probe", np.atleast_1d(probe), k.space._n_coordinates), "probe"
    )
    if len(source) != 1:
        raise InputError(f"probe must be one point, with shape ({k.space._n_coordinates},).")
    scale = ColourScale(f"heat kernel at t = {duration(t, k.space.unit)}", "magma", name="kernel")
    prepare_notebook()
    if not isinstance(k.space, BoundedSpace):
        box = source + _REACH * math.sqrt(t) * np.array([[-1], [1]])
        return unbounded.field(lambda at: k._between(source, at, t)[0], box, scale, points=source)
    if profiles.is_profile(k.space, flat):
        return profiles.curve(k.space, k._between(source, profiles.along(k.space), t)[0], scale)
    mesh = mesh_for(k.space, flat, cut, view)
    values = k._between(source, mesh.sites, t)[0]
    scale = replace(scale, clim=(min(0, values.min()), values.max()))
    return field_map(mesh, values, points=source, view=view, **vars(scale))


def field(
    space: Space,
    f: Callable[[Points], ArrayLike],
    *,
    label: str = "value",
    clim: tuple[float, float] | None = None,
    contours: WantedContours = None,
    bounds: ArrayLike | None = None,
    view: View | None = None,
    flat: bool = False,
    cut: float = 0.5,
) -> "hv.Overlay":
    """Draw any function of points, such as a truth, an error, a mode or a draw.

    Parameters
    ----------
    space
        The space on which the function is drawn.
    f
        It is called once, with points of shape (n, D), and returns n numbers. NaN is left blank.
    label
        The title of the colour bar.
    clim
        The values at the ends of the colour bar. By default they are the lowest and the highest.
    contours
        The step between contours, a list of their levels, or True for a round step.
    bounds
        Only in `Euclidean` space: (low, high) of each coordinate. The default is (−4, 4).
    view, flat, cut
        How a space in three dimensions is seen, as in `plot.space`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> truth = ingp.plot.field(u.space, u.truth, contours=1)
    >>> draw = ingp.plot.field(u.space, ingp.IntrinsicGP(u.space).sample_y)
    """
    space = as_space(space)
    if not callable(f):
        raise InputError(
            f"f must be a function of points, such as model.predict, not a {type(f).__name__}. "
            "For values at points, use plot.observations."
        )
    scale = ColourScale(str(label))
    if clim is not None:
        low, high = _spans("clim", clim, 1)[0]
        scale = replace(scale, clim=(low, high))
    prepare_notebook()
    if not isinstance(space, BoundedSpace):
        box = _spans("bounds", (-_REACH, _REACH) if bounds is None else bounds, space.dim).T
        return unbounded.field(lambda points: _values_of(f, points), box, scale, contours)
    if bounds is not None:
        raise InputError(f"bounds is for Euclidean space, not for {space!r}. Leave it out.")
    if profiles.is_profile(space, flat):
        return profiles.curve(space, _values_of(f, space._points(profiles.along(space))), scale)
    mesh = mesh_for(space, flat, cut, view)
    return field_map(mesh, _values_of(f, mesh.points), view=view, contours=contours, **vars(scale))


def _spans(name: str, given: ArrayLike, count: int) -> Matrix:
    """`count` rows of (low, high). One pair serves for all."""
    spans = np.atleast_2d(numbers(name, given))
    is_shaped = spans.shape in ((1, 2), (count, 2))
    if not (is_shaped and np.isfinite(spans).all() and (spans[:, 0] < spans[:, 1]).all()):
        raise InputError(f"{name} must be (low, high), with low below high, not {given!r}.")
    return np.broadcast_to(spans, (count, 2))


def _values_of(f: Callable[[Points], ArrayLike], points: Points) -> Vector:
    """The user's function at some points, with NaN wherever it is not finite."""
    n = len(points)
    values = numbers("The result of f", f(points.copy()))  # The points belong to a cached mesh.
    if values.shape not in ((), (n,), (n, 1), (1, n)):
        raise InputError(
            f"f must return one number for each of the {n:,} points, but the shape of its result "
            f"is {values.shape}."
        )
    if not np.isfinite(values).any():
        raise InputError("f has no finite value on the space, so there is nothing to draw.")
    return np.where(np.isfinite(values), values, np.nan).ravel() * np.ones(n)
