"""Choosing a kernel and checking its settings."""

from concurrent.futures import Executor

from .._internal.checks import LARGEST, RandomState, one_of, positive, seed_of, whole
from .._internal.tasks import Workers
from ..brownian.walk import MOST_STEPS, resamples
from ..errors import InputError
from ..spaces.base import BoundedSpace, Space, as_bounded, as_space
from .elements.intricate import IntricateKernel, prefers_elements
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

    Parameters
    ----------
    method
        "transfer" estimates the generator from short paths, and serves every point and time.
        "window" counts long paths from each row of X, as the papers do. "exact" is a closed form
        or finite elements. "auto" is "transfer" on a bounded space, and otherwise "exact". On a
        shore with thousands of creeks it is linear elements, unless the paths have a setting.
    n_paths
        Paths from each source: a row of X for "window", a node's patch for "transfer".
    window
        The windows' radius w. For "transfer" it sets the coarsest spacing, H = w / 2.2.
    dt
        The duration of a step. For "transfer", that at the coarsest spacing.
    on_crossing
        "reflect" or "resample", as in `brownian_paths`.
    n_jobs, executor
        Who does the work: so many threads (`None` for every core), or an executor. The numbers
        do not depend on either.
    """
    space = as_space(space)
    if is_auto := one_of("method", method, ("auto", "transfer", "window", "exact")) == "auto":
        method = "transfer" if isinstance(space, BoundedSpace) else "exact"
    n_paths = None if n_paths is None else whole("n_paths", n_paths, most=MOST_STEPS)
    window = None if window is None else positive("The window w", window)
    if window is not None and window > LARGEST:
        raise InputError(f"window is over the limit of {LARGEST:g}. Leave it out.")
    dt = None if dt is None else positive("dt", dt)
    resample, seed, workers = (
        resamples(on_crossing, space),
        seed_of(random_state),
        Workers(n_jobs, executor),
    )

    if is_auto and not (n_paths or window or dt or resample) and prefers_elements(space):
        return IntricateKernel(space)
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
    """What `heat_kernel(space)` gives, for those who need its modes."""
    return IntricateKernel(space) if prefers_elements(space) else TransferKernel(space)
