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
#: This many settings are tried side by side. It is fixed, so no result depends on the threads.
_AT_ONCE = 2


def peak_log_posterior(evidence: Evidence) -> float:
    """The predicted log posterior at the nearby maximum. A gain of more than 2 is not trusted."""
    return evidence.log_posterior + min(evidence.predicted_gain, 2.0)


def explore_settings(
    start: Evidence,
    key: Hashable,
    first: Sequence[Hashable],
    max_settings: int,
    drop: float,
    workers: Workers,
) -> list[Evidence]:
    """The fits of the likely settings of the term `key`, the likeliest first.

    The `first` settings are tried, and then the neighbours of those within `drop` of the best log
    posterior, up to about `max_settings` in all. All fits share the cavities of the start.
    """

    def setting_of(fit: Evidence) -> Hashable:
        return fit.model.term(key).kernel.setting

    field = start.model.inputs.field
    fits, tried = [start], {setting_of(start)}
    neighbour = start
    pending = [setting for setting in first if setting not in tried]
    while True:
        attempt = partial(_fitted, neighbour, key, peak_log_posterior(fits[0]) - DROP)
        fits += filter(None, workers.map(attempt, [(setting,) for setting in pending]))
        tried.update(pending)
        fits.sort(key=peak_log_posterior, reverse=True)
        best = peak_log_posterior(fits[0])
        fits = [fit for fit in fits if peak_log_posterior(fit) > best - 2 * DROP]
        checkpoint(f"Tried {len(tried)} kernels")
        for neighbour in fits:
            around = dict.fromkeys(field.neighbours(setting_of(neighbour)))
            pending = [setting for setting in around if setting not in tried][:_AT_ONCE]
            if pending:
                break
        if not pending or len(tried) >= max_settings or peak_log_posterior(neighbour) < best - drop:
            return fits


def _fitted(neighbour: Evidence, key: Hashable, floor: float, setting: Hashable) -> Evidence | None:
    """The fit with another setting, started from a neighbour's, or None if rounding spoils it.

    The fit stops early if it will not reach the log posterior `floor`.
    """
    old = neighbour.model.term(key)
    log_values = neighbour.log_values + neighbour.step(1.0)
    try:
        kernel = Kernel.among(neighbour.model.inputs, setting)
        # The variance between neighbours is well known, so it starts as it was.
        log_ratio = np.log(old.kernel.roughness / kernel.roughness)
        log_values[neighbour.prior.keys.index(key)] += log_ratio
        new = replace(old, kernel=kernel)
        terms = [new if term is old else term for term in neighbour.model.terms]
        start = neighbour.changed(model=neighbour.model.with_terms(terms), log_values=log_values)
        fit = maximised(start, 8, 0.4, floor=floor, refresh=False)
        if not np.isfinite(peak_log_posterior(fit)):
            return None
    except linalg.LinAlgError:
        return None
    fit.release_solver()
    return fit
