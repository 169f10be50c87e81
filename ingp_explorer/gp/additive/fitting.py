"""From a survey's cells to the members of its average, within a fixed amount of work."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...arrays import Indices, States
from ...spaces.base import BoundedSpace
from ...tasks import Workers, checkpoint, stream
from ..columns import Columns
from ..kernels.field import Field
from ..likelihoods.base import Likelihood
from ..likelihoods.laplace import Mode, Solver, find_mode, matched
from ..solvers.averaging import resampled
from .cells import Cells
from .changing import ChangingField
from .effects import Estimate, effects_of
from .evidence import Evidence, Values
from .mean import MeanFunctions
from .posterior import Member, Priors, Terms
from .search import Fit, Search, searched, with_kernel

#: Settings are searched on so many cells, and the values settled on up to the second number.
_MOST_SEARCHED, _MOST_DENSE = 1100, 2400
#: The changing field has as many anchors as keep its functions to so many numbers.
_MOST_ENTRIES, _FEWEST_ANCHORS = 14_000_000, 100
_MEMBERS = 16
#: Data that are not normal take several solves for each variance tried, on up to so many cells.
_MOST_REFITTED = 12_000
#: The rounds of moment matching, for few cells and for many.
_ROUNDS, _FEWER_ROUNDS = 5, 2


class Chosen(NamedTuple):
    """What the search found on some of the cells."""

    evidence: Evidence
    fits: list[Fit]
    #: The effects of the covariates that were left out.
    unused: dict[Any, Estimate]

    @property
    def is_lone_field(self) -> bool:
        """Whether no column turned out to matter."""
        values = self.fits[0].values
        return not self.fits[0].changing and not any(isinstance(key, tuple) for key in values)


def chosen(
    space: BoundedSpace,
    field_for: Callable[[States], Field],
    columns: Columns,
    cells: Cells,
    likelihood: Likelihood,
    seed: int,
    workers: Workers,
) -> Chosen:
    """Search on a random subset."""
    checkpoint("Making the basis")
    few = cells.only(_subset(len(cells.place), _MOST_SEARCHED, seed))
    field = field_for(cells.places if len(cells.places) <= _MOST_DENSE else few.places)
    evidence = Evidence(
        few, likelihood, MeanFunctions(space, field, effects_of(columns, cells.rows))
    )
    return Chosen(evidence, *searched(evidence, columns.covariates, columns.date, workers))


def members_of(
    found: Chosen, field_for: Callable[[States], Field], cells: Cells, seed: int, workers: Workers
) -> tuple[Terms, list[Member]]:
    """The processes that stand for the average, given all the cells."""
    evidence, n, mean = found.evidence, len(cells.place), found.evidence.functions
    best = max(found.fits, key=lambda fit: fit.height)
    if n > _MOST_DENSE:
        if len(cells.places) > _MOST_DENSE:
            # A changing field has a column of weights for each anchor, so its mesh stays coarse.
            most = _MOST_DENSE if best.changing else n
            field = field_for(cells.places[_subset(len(cells.places), most, seed)])
            mean = MeanFunctions(mean.space, field, mean.effects)
        terms = _terms(mean, best, cells, seed)
        return terms, [_from_many(terms.priors(cells), cells, evidence, best)]
    if n > _MOST_SEARCHED:
        checkpoint(f"Fitting the variances to {n:,} rows")
        evidence = Evidence(cells, evidence.likelihood, mean)
        for which in ("lasting", "changing")[: 1 + bool(best.changing)]:
            best = with_kernel(best, which, evidence.kernel(getattr(best, which).setting))
        spread = None if best.spread is None else best.spread * _MOST_SEARCHED / n
        best = Search(evidence, workers).climbed(best._replace(f=np.zeros(n), spread=spread), 3)
        shared = [(best, 1.0)]
    else:
        cost = mean.field.cost * (1 + bool(best.changing) * (n / 600) ** 2)
        shared = _thinned(found.fits, max(int(_MEMBERS / max(cost, 1)), 2))
    members = workers.map(partial(_from_few, evidence), shared)
    return _terms(mean, best, cells, seed), [*members]


def _terms(mean: MeanFunctions, fit: Fit, cells: Cells, seed: int) -> Terms:
    keys: list[Hashable] = ["constant", *(key for key in fit.values if key in ("level", "shore"))]
    keys += [effect.key for effect in mean.effects if effect.key in fit.values]
    if not fit.changing:
        return Terms(mean, keys, None)
    n = len(cells.place)
    count = np.clip(
        _MOST_ENTRIES // max(n, len(mean.field.integrals)), _FEWEST_ANCHORS, _MOST_DENSE
    )
    anchors = cells.only(_subset(n, int(count), seed))
    reach, (setting, _, _, unit, _) = mean.reach(anchors.places[anchors.place]), fit.changing
    return Terms(mean, keys, ChangingField(mean.field, setting, unit, fit.values, anchors, reach))


def _from_few(evidence: Evidence, fit: Fit, share: float) -> Member:
    _, _, mode, solver = evidence.evaluate(fit.lasting, fit.changing, fit.values, (), fit.f)
    sites = _sites(evidence.cells, evidence.likelihood_at(fit.values), solver, mode, _ROUNDS)
    return Member(fit.lasting.setting, _unscaled(fit), sites, share)


def _from_many(priors: Priors, cells: Cells, evidence: Evidence, fit: Fit) -> Member:
    """A subset hardly sees the finest scales, so without dates those are fitted again."""
    checkpoint(f"Fitting the variances to {len(cells.place):,} rows")
    setting, values, f = fit.lasting.setting, _unscaled(fit), np.zeros(len(cells.place))

    def solved(values: Values) -> tuple[Solver, Mode]:
        solver = priors.solver(setting, values)[0]
        mode = find_mode(partial(cells.terms, evidence.likelihood_at(values)), solver, f, 1e-2)
        f[:] = mode.f
        return solver, mode

    def height(key: Hashable, value: float) -> float:
        solver, mode = solved(values | {key: value})
        return mode.height - solver.log_det / 2

    is_cheap = len(cells.place) < _MOST_REFITTED or evidence.likelihood.is_normal(cells.observed)
    for key in ("place", "dispersion", "lasting") if is_cheap and not fit.changing else ():
        if key in values:
            values[key] = _summit(partial(height, key), values[key])
    sites = _sites(cells, evidence.likelihood_at(values), *solved(values), _FEWER_ROUNDS)
    return Member(setting, values, sites, 1.0)


def _summit(height: Callable[[float], float], start: float) -> float:
    """Walk uphill by factors of e, and take the top of the parabola through the best three."""
    heights = {step: height(start * math.exp(step)) for step in (0, -1)}
    while len(heights) < 7:
        best = max(heights, key=heights.__getitem__)
        if not (missing := [step for step in (best - 1, best + 1) if step not in heights]):
            below, top, above = (heights[best + way] for way in (-1, 0, 1))
            return start * math.exp(best + (above - below) / (2 * (2 * top - below - above) + 1e-9))
        heights[missing[0]] = height(start * math.exp(missing[0]))
    return start * math.exp(max(heights, key=heights.__getitem__))


def _sites(cells: Cells, likelihood: Likelihood, solver: Solver, mode: Mode, rounds: int) -> Any:
    rounds *= not likelihood.is_normal(cells.observed)
    return matched(partial(cells.terms, likelihood), solver, mode, rounds)


def _unscaled(fit: Fit) -> Values:
    return fit.values | {"lasting": fit.values["lasting"] / fit.lasting.unit}


def _thinned(fits: Sequence[Fit], count: int) -> list[tuple[Fit, float]]:
    """Up to `count` fits that stand for all, by systematic resampling, with their shares."""
    weights = special.softmax([fit.height for fit in fits])
    return [(fits[i], n / count) for i, n in resampled(weights, count)]


def _subset(n: int, most: int, seed: int) -> Indices:
    return np.sort(stream(seed).permutation(n)[:most])
