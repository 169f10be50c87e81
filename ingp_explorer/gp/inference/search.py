"""Exploring the settings of a field, from the likeliest outwards."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from ..._internal.tasks import Workers, checkpoint
from ..terms.spatial import Kernel
from .evidence import Evidence, maximised

#: A setting that is this far below the greatest log posterior is not followed further.
DROP = 3.5
#: So many settings are tried side by side. It is fixed, so that no result depends on the threads.
_AT_ONCE = 2


def peak(evidence: Evidence) -> float:
    """The log posterior at the maximum that the evidence is near."""
    return evidence.log_posterior + min(evidence.predicted_gain, 2.0)


def explored(
    start: Evidence,
    key: Hashable,
    first: Sequence[Hashable],
    most: int,
    drop: float,
    workers: Workers,
) -> list[Evidence]:
    """The fits of the likely settings of one term, the likeliest first.

    It tries the `first` settings, and then the neighbours of those within `drop` of the best, up
    to about `most` in all. All fits share the cavities of the start.
    """

    def setting_of(fit: Evidence) -> Hashable:
        return fit.model.term(key).kernel.setting

    field, fits, tried = start.model.inputs.field, [start], {setting_of(start)}
    near, waiting = start, [setting for setting in first if setting not in tried]
    while True:
        attempt = partial(_fitted, near, key, peak(fits[0]) - DROP)
        fits += filter(None, workers.map(attempt, [(setting,) for setting in waiting]))
        tried.update(waiting)
        fits.sort(key=peak, reverse=True)
        fits = [fit for fit in fits if peak(fit) > peak(fits[0]) - 2 * DROP]
        checkpoint(f"Tried {len(tried)} kernels")
        for near in fits:
            around = dict.fromkeys(field.neighbours(setting_of(near)))
            if waiting := [setting for setting in around if setting not in tried][:_AT_ONCE]:
                break
        if not waiting or len(tried) >= most or peak(near) < peak(fits[0]) - drop:
            return fits


def _fitted(near: Evidence, key: Hashable, floor: float, setting: Hashable) -> Evidence | None:
    """The fit with another setting, unless it is hopeless or rounding spoils it."""
    old, logs = near.model.term(key), near.logs + near.step(1.0)
    try:
        kernel = Kernel.among(near.model.inputs, setting)
        # The variance between neighbours is well known, so it starts as it was.
        logs[near.prior.keys.index(key)] += np.log(old.kernel.roughness / kernel.roughness)
        new = replace(old, kernel=kernel)
        model = near.model.with_terms([new if term is old else term for term in near.model.terms])
        fit = maximised(near.changed(model=model, logs=logs), 8, 0.4, floor=floor, refresh=False)
        if not np.isfinite(peak(fit)):
            return None
    except linalg.LinAlgError:
        return None
    fit.release_solver()
    return fit
