"""A fitted model's map as a source of joint draws, on dates and averaged over periods."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._internal.arrays import Points, States
from .._internal.tasks import checkpoint, chunks, stream
from ..spaces.base import BoundedSpace
from .columns import ModelColumns, Rows
from .periods import Period, on_usual_date
from .survey_posterior import DrawnMap, MapPosterior


class FittedMap(NamedTuple):
    """All that an answer needs of a fitted model."""

    posterior: MapPosterior
    space: BoundedSpace
    #: Where the model has data. Basins without any are left out of every sum.
    observed: States
    columns: ModelColumns
    seed: int
    #: A sum over the whole space takes about this many points.
    n_points: int
    #: With 400 draws an sd is off by about 3.5%, which is 1 / √(2 · 400).
    n_draws: int = 400

    def rows_at(self, points: Points, given: Mapping[str, Any]) -> Rows:
        """The rows at some points, for a map's keywords. Their dates are yet to be set."""
        return self.columns.for_map(self.space, on_usual_date(self.columns, given))(points)

    def averages(
        self, states: States, rows: Rows, periods: Sequence[Period]
    ) -> Iterator[tuple[int, slice, DrawnMap]]:
        """The map averaged over each period, with the period's index and the numbers of the draws.

        The draws come in batches that fit in memory, and each batch runs through all the periods.
        """
        steps: dict[float, list[int]] = {}
        for index, period in enumerate(periods):
            for time in period.times.tolist():
                steps.setdefault(time, []).append(index)
        starts, ends, *_ = np.transpose(periods)
        n_open = np.sum((starts[:, None] <= starts) & (starts < ends[:, None]), axis=0).max()
        rng = stream(self.seed, 1)
        for batch in chunks(self.n_draws, self.posterior.draws_at_once(len(states) * (2 + n_open))):
            map_on = self.posterior.map_draws(states, rows, batch.stop - batch.start, rng)
            sums: dict[int, DrawnMap] = {}
            remaining = [period.n_steps for period in periods]
            for time in sorted(steps):
                checkpoint()
                drawn = map_on(rows.on(time))
                for index in steps[time]:
                    average = _added(sums.pop(index, None), drawn, periods[index].n_steps)
                    remaining[index] -= 1
                    if remaining[index]:
                        sums[index] = average
                    else:
                        yield index, batch, average


def _added(total: DrawnMap | None, step: DrawnMap, n_steps: int) -> DrawnMap:
    """A period's running average, with one more of its steps."""
    if n_steps == 1:
        return step
    mean, draws = step.mean / n_steps, step.draws / n_steps
    if total is not None:
        mean += total.mean
        draws += total.draws
    return DrawnMap(mean, draws)
