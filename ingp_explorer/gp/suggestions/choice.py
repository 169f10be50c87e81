"""Choosing several places to sample, one after another, each given those before it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._internal.arrays import Indices, Points, States, Vector
from ..._internal.checks import whole
from ..._internal.tasks import checkpoint, stream
from ...errors import InputError, counted, taking_notes
from ...spaces.base import BoundedSpace, surveyed_part
from .candidates import Candidates, noise_to_signal, normal_scores, tabulated, vary_level_basins
from .goals import Goal, Limit, Map, Maximum, Total, checked_goal

if TYPE_CHECKING:
    from ..models.base import Model

#: One call suggests at most this many places, from among about `_CANDIDATES`.
MOST_SUGGESTED, _CANDIDATES = 100, 1200
#: With `_DRAWS`, a correlation is off by about 0.03. A huge survey's draws are slow, so it gets as
#: many as fit in one batch, but at least `_FEWEST_DRAWS`.
_DRAWS, _FEWEST_DRAWS = 1000, 400
#: The highest observed place is sought among at most this many.
_MOST_OBSERVED = 2000
#: A place is discounted within this share of the spacing that n even places would have from one
#: that is chosen. The fitted range is itself uncertain, and two samples side by side bet on it.
_CROWDED = 0.4


def suggested_places(model: "Model", n: int, goal: object, columns: Mapping[str, Any]) -> Points:
    """The n places at which measurements would together do most for a goal, the best first."""
    n, goal = whole("n", n, most=MOST_SUGGESTED), checked_goal(goal)
    space, observed = model._surveyed("Suggesting places")
    if goal == "total":
        space = surveyed_part(space, observed, "total")
    states = space._grid(_CANDIDATES)
    if len(states) < n:
        raise InputError(f"The space has room for {counted(len(states), 'place')}, not {n}.")
    observed = observed[:: len(observed) // _MOST_OBSERVED + 1]
    candidates = _candidates(model, space, states, observed, columns)
    aim: Goal
    if isinstance(goal, float):
        aim = Limit(candidates, goal)
    elif goal == "maximum":
        aim = Maximum(candidates, _highest(model, space._points(observed), columns))
    else:
        aim = Total(candidates) if goal == "total" else Map(candidates)
    return space._points(states[_chosen(aim, space, states, n)])


def _candidates(
    model: "Model",
    space: BoundedSpace,
    states: States,
    observed: States,
    columns: Mapping[str, Any],
) -> Candidates:
    """The model's posterior at some states of the space."""
    rng = stream(0)
    own_states, mapped_rows, measured_rows = model._planned(space._points(states), columns)
    forecast = measured = model._forecast(own_states, mapped_rows)
    fields = measured_fields = tabulated(forecast)
    if measured_rows is not mapped_rows:
        measured = model._forecast(own_states, measured_rows)
        measured_fields = tabulated(measured)
    count = int(np.clip(model._draws_at_once(len(states)), _FEWEST_DRAWS, _DRAWS))
    draws = normal_scores(model._sample(own_states, mapped_rows, count, rng), fields)
    vary_level_basins(draws, space, states, observed, rng)
    return Candidates(forecast, fields, draws, noise_to_signal(measured, measured_fields))


def _highest(model: "Model", points: Points, columns: Mapping[str, Any]) -> float:
    """The map's highest value at some points."""
    with taking_notes():  # Any warning about the columns has been given for the candidates.
        states, rows, _ = model._planned(points, columns)
    return float(model._forecast(states, rows).mean().max())


def _chosen(goal: Goal, space: BoundedSpace, states: States, n: int) -> Indices:
    """The indices of n distinct states, each the best given those before it."""
    positions, openness = space._positions(states), _openness(space, states)
    crowded = _CROWDED * (space.volume / n) ** (1 / space.dim)
    clearances = np.ones(len(states))
    chosen = np.empty(n, dtype=int)
    for i in range(n):
        checkpoint()
        gains = goal.gains() * openness * clearances
        gains[chosen[:i]] = -1
        chosen[i] = gains.argmax()
        goal.choose(int(chosen[i]))
        distances = np.linalg.norm(positions - positions[chosen[i]], axis=1)
        clearances = np.minimum(clearances, (distances / crowded) ** 2)
    return chosen


def _openness(space: BoundedSpace, states: States) -> Vector:
    """A discount for lying at the shore: from 1 in open water down to 1/2, on the shore itself.

    It is the share of water within the states' spacing. In a narrow creek it stays at 1/2.
    """
    spacing = (space.volume / len(states)) ** (1 / space.dim)
    volumes = space._windows(states, np.full(len(states), spacing)).volumes()
    return np.clip(volumes / np.median(volumes), 0.5, 1)
