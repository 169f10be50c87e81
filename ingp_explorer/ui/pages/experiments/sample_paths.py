"""Sample paths in time, growing step by step."""

from typing import NamedTuple

import numpy as np

from ...._internal.arrays import Matrix, Vector
from ...._internal.tasks import checkpoint, stream
from ....gp.sample_paths import DRAWN_ABOVE, conditional, sample_path, spectrum
from ....spaces.display import DisplayMesh
from ...session.session import Session
from .cards import BLUE, GREEN, ORANGE, Card, CardGroup, axis, chart, rule, series

#: Lengths of time: of the start that is drawn at once, of the part on screen, and of the band
#: ahead.
_START, _SHOWN, _AHEAD = 5.0, 16.0, 3.0
_STEPS, _SECONDS, _PATHS = 400, 40, 500
_SMOOTH = "squared_exponential"


class TimeGrid(NamedTuple):
    """The times of a path."""

    step: float
    is_uneven: bool
    seed: int

    @property
    def n_first(self) -> int:
        """How many values are drawn at once."""
        return round(_START / self.step)

    def times(self) -> Vector:
        """The times of the start, followed by the times of the values that are drawn one by one."""
        n_gaps = self.n_first + _STEPS - 1
        jitter = (
            stream(self.seed).uniform(-0.5, 0.5, n_gaps) if self.is_uneven else np.zeros(n_gaps)
        )
        return np.append(0, np.cumsum(self.step * (1 + jitter)))


def card_groups(session: Session, _: DisplayMesh) -> list[CardGroup]:
    """Two paths, their spectra, and the variance that many paths keep."""
    settings = session.experiment
    shared = (
        TimeGrid(settings.path_step, settings.uneven, session.settings.seed),
        settings.path_scale,
    )
    return [
        CardGroup(("Exponential kernel",), _path, (*shared, "exponential", "regularised")),
        CardGroup(("Squared exponential kernel",), _path, (*shared, _SMOOTH, settings.inverse)),
        CardGroup(("The spectrum of the start",), _spectra, shared),
        CardGroup(("The variance that is kept",), _variances, shared),
    ]


def _path(grid: TimeGrid, scale: float, kernel: str, inverse: str) -> list[Card]:
    times, n_first = grid.times(), grid.n_first
    rng = stream(grid.seed, 1)
    values = np.zeros(len(times))
    values[:n_first] = sample_path(
        times[:n_first], kernel=kernel, scale=scale, random_state=grid.seed
    )
    ahead, means, sds = np.empty((3, _STEPS, 20))
    for k, i in enumerate(range(n_first, len(times))):
        checkpoint()
        ahead[k] = np.linspace(times[i], times[i] + _AHEAD, 20)
        means[k], variances = conditional(times[:i], values[:i], ahead[k], kernel, scale, inverse)
        sds[k] = np.sqrt(variances)
        values[i] = means[k, 0] + sds[k, 0] * rng.standard_normal()
    colour = BLUE if kernel == _SMOOTH else GREEN
    return [
        chart(
            axis("Time", 0, _SHOWN, shift=np.maximum(ahead[:, -1] - _SHOWN, 0)),
            axis("Value", -3.5, 3.5),
            [
                series(
                    "band",
                    ahead,
                    means - 2 * sds,
                    ORANGE,
                    "± 2 sd, given the past",
                    top=means + 2 * sds,
                ),
                series("dashes", ahead, means, ORANGE),
                series("line", times, values, colour, shown=np.arange(n_first, len(times))),
                series(
                    "dots", times[n_first - 1 : -1, None], values[n_first - 1 : -1, None], colour
                ),
            ],
            captions=[
                f"The next value has the mean {mean:.2f} and the sd {sd:.2g}.".replace(" -", " −")
                for mean, sd in zip(means[:, 0], sds[:, 0], strict=True)
            ],
            seconds=_SECONDS,
            loops=True,
        )
    ]


def _spectra(grid: TimeGrid, scale: float) -> list[Card]:
    times = grid.times()[: grid.n_first]
    drawn = [rule("cut at 10⁻¹²", y=DRAWN_ABOVE)]
    kept = []
    for kernel, colour in (("exponential", GREEN), (_SMOOTH, BLUE)):
        values = spectrum(times, kernel, scale)[0][::-1]
        kept.append(np.sum(values >= DRAWN_ABOVE))
        ranks = 1 + np.arange(len(values))
        drawn.append(
            series(
                "dots", ranks, np.maximum(np.abs(values), 1e-18), colour, kernel.replace("_", " ")
            )
        )
    caption = (
        f"Of {len(times)} eigenvalues, they keep {kept[0]} and {kept[1]}. The rest is rounding."
    )
    return [
        chart(
            axis("Rank", 0, len(times) + 1),
            axis("Eigenvalue", 1e-18, 1e3, log=True),
            drawn,
            caption,
        )
    ]


def many_paths(grid: TimeGrid, scale: float, inverse: str) -> Matrix:
    """Squared-exponential paths, in columns, each extended from nothing."""
    times = grid.times()
    values = stream(grid.seed, 2).standard_normal((len(times), _PATHS))
    for i in range(len(times)):
        checkpoint()
        mean, variance = conditional(
            times[:i], values[:i], times[i : i + 1], _SMOOTH, scale, inverse
        )
        values[i] = mean[0] + np.sqrt(variance) * values[i]
    return values


def _variances(grid: TimeGrid, scale: float) -> list[Card]:
    times = grid.times()
    drawn = [rule("", y=1)]
    settled = []
    for inverse, colour in (("regularised", BLUE), ("pseudo", ORANGE)):
        variances = np.mean(many_paths(grid, scale, inverse) ** 2, axis=1)
        settled.append(variances[len(times) // 2 :].mean())
        drawn.append(series("line", times, variances, colour, f"{inverse} inverse"))
    caption = f"Over {_PATHS} smooth paths, it settles at {settled[0]:.2f} and at {settled[1]:.2f}."
    return [chart(axis("Time", 0, times[-1]), axis("Variance", 0, 1.3), drawn, caption)]
