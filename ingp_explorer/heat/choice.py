"""`heat_kernel`, which chooses a kernel for a space and checks its settings."""

from concurrent.futures import Executor

from .._internal.checks import LARGEST, RandomState, one_of, positive, seed_of, whole
from .._internal.tasks import Workers
from ..brownian.walk import MOST_STEPS, resamples
from ..errors import InputError
from ..spaces.base import BoundedSpace, Space, as_bounded, as_space
from ..spaces.capabilities import is_network
from .elements.intricate import IntricateKernel, prefers_elements
from .elements.network import NetworkKernel
from .exact import exact_kernel
from .kernel import HeatKernel
from .spectral import BasisKernel
from .transfer import TransferKernel
from .window import WindowKernel


def heat_kernel(
    space: Space,
    method: str = "auto",
    *,
    n_paths: int | None = None,
    window: float | None = None,
    dt: float | None = None,
    on_crossing: str = "reflect",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    executor: Executor | None = None,
) -> HeatKernel:
    """The heat kernel of a space, as a function `k(X, Y=None, t=...)`.

    k_t(x, y) is the density at y, after time t, of Brownian motion that starts at x. The generator
    is ½Δ, so in the plane the kernel is a normal density with variance t.

    Parameters
    ----------
    space : Space
        Where the Brownian motion takes place, such as a `Region` or a `Surface`.
    method : {"auto", "transfer", "window", "exact"}, default "auto"
        "transfer" estimates the generator from short paths, and serves every point and time.
        "window" counts long paths from each row of X, as the papers do. "exact" is a closed form
        or finite elements. "auto" is "transfer" on a bounded space, and otherwise "exact". On a
        network, or a shore with thousands of creeks, "auto" uses linear finite elements, unless
        one of the paths' settings is given.
    n_paths : int, optional
        The number of paths from each source: a row of X for "window" (20,000 by default), or a
        node's patch for "transfer".
    window : float, optional
        The windows' radius w. For "transfer" it sets the nodes' coarsest spacing, H = w / 2.2.
    dt : float, optional
        The duration of a step. For "transfer" it is the duration at the coarsest spacing.
    on_crossing : {"reflect", "resample"}, default "reflect"
        What happens to a step that would cross the boundary, as in `brownian_paths`.
    random_state : int, numpy.random.Generator or None, default 0
        The seed of the paths.
    n_jobs : int, optional
        The number of threads, by default one for each core. The result does not depend on it.
    executor : concurrent.futures.Executor, optional
        Runs the paths in place of the threads, for example on a cluster, with the same result.

    Returns
    -------
    HeatKernel
        A callable: `k(X, Y, t=t)` is the matrix of k_t(X[i], Y[j]), and `Y` defaults to `X`.

    Raises
    ------
    InputError
        If the method cannot serve the space, or cannot honour a setting.

    Examples
    --------
    The density at the north pole and at the equator, for a start at the north pole:

    >>> k = ingp.heat_kernel(ingp.Sphere(), "exact")
    >>> k([[0, 0, 1]], [[0, 0, 1], [1, 0, 0]], t=1).round(2)
    array([[0.19, 0.07]])
    """
    space = as_space(space)
    is_auto = one_of("method", method, ("auto", "transfer", "window", "exact")) == "auto"
    if is_auto:
        method = "transfer" if isinstance(space, BoundedSpace) else "exact"
    n_paths = None if n_paths is None else whole("n_paths", n_paths, most=MOST_STEPS)
    window = None if window is None else positive("The window w", window)
    if window is not None and window > LARGEST:
        raise InputError(f"window is over the limit of {LARGEST:g}. Leave it out.")
    dt = None if dt is None else positive("dt", dt)
    resample = resamples(on_crossing, space)
    seed = seed_of(random_state)
    workers = Workers(n_jobs, executor)

    sets_paths = n_paths or window or dt or resample
    if is_auto and not sets_paths and (elements := _default_elements(space)):
        return elements
    if method == "window":
        return WindowKernel(
            space, n_paths or WindowKernel.n_paths, window, dt, resample, seed, workers
        )
    if method == "transfer":
        bounded = as_bounded(space, "The transfer estimator")
        return TransferKernel(bounded, n_paths, window, dt, resample, seed, workers)
    settings = {"n_paths": n_paths, "window": window, "dt": dt, "on_crossing": resample}
    if given := [name for name, value in settings.items() if value]:
        raise InputError(
            f"The exact kernel walks no paths, so it cannot honour {' or '.join(given)}. "
            "Leave that out, or use method='window'."
        )
    return exact_kernel(space)


def default_kernel(space: BoundedSpace) -> BasisKernel:
    """The kernel that `heat_kernel(space)` returns, typed as one that has modes."""
    return _default_elements(space) or TransferKernel(space)


def _default_elements(space: Space) -> BasisKernel | None:
    """Finite elements, if the space may have more branches than windows could follow."""
    if is_network(space):
        return NetworkKernel(space)
    return IntricateKernel(space) if prefers_elements(space) else None
