"""From a survey's cells and terms to the members of its average, within a fixed amount of work."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, States
from ..._internal.tasks import Workers, checkpoint, stream
from ...spaces.base import BoundedSpace
from ..cells import Cells
from ..kernels.field import Field
from ..likelihoods.base import Likelihood
from ..solvers.dense import DenseSolver
from ..solvers.sparse import SparseSolver
from ..terms.autoregression import Autoregression, SpatiotemporalField
from ..terms.base import Term, TermInputs
from ..terms.model import LatentModel, inputs_of
from ..terms.spatial import SpatialField
from .averaging import Member, members_of
from .evidence import Evidence, JointPrior, maximised
from .outliers import with_outliers
from .search import DROP, explore_settings
from .sites import Approximation, PooledRows

#: The dense solver, whose work grows as the cube, takes up to this many cells.
_MOST_DENSE = 1100
#: With more cells than that, the settings are searched on a subset of this size.
_SEARCHED = 800
#: A changing field has many columns of weights, so its mesh follows at most this many places.
_MOST_DATED_PLACES = 1200
#: The average has at most this many members, since each costs a sparse factorisation.
_MOST_MEMBERS = 16
#: Half of the searched subset lies in this many clusters of neighbours.
_CLUSTERS = 12
#: Newton's method stops once the log posterior would gain less than this.
_TOLERANCE = 0.05

#: `field_for(places, n)` makes a field for the places, as fine as n of them call for.
FieldFor = Callable[[States, float], Field]


class Fitted(NamedTuple):
    """The likeliest fit, and the processes that stand for the average."""

    best: Evidence
    #: The model at all the cells, with the terms that the members share.
    model: LatentModel
    members: list[Member]


def fitted(
    space: BoundedSpace,
    cells: Cells,
    likelihood: Likelihood,
    field_for: FieldFor,
    terms_for: Callable[[TermInputs], list[Term]],
    seed: int,
    workers: Workers,
) -> Fitted:
    """Fit a survey's model, and choose the members that stand for its posterior.

    The dense solver searches the settings. With many cells it does so on a subset, and the sparse
    solver then refits the variances to all of them.
    """
    checkpoint("Making the basis")
    n_cells = len(cells.place)
    rng = stream(seed, 1)
    subset = cells if n_cells <= _MOST_DENSE else cells.only(_search_subset(space, cells, seed))
    field = field_for(subset.places, np.inf)
    inputs = inputs_of(subset, space, field)
    model = LatentModel.bound(subset, inputs, terms_for(inputs))
    fits = _searched(_first_fit(model, likelihood), workers)
    if subset is not cells:
        fits = [_refitted(fits[0], cells, field_for)]
    model = _discretised(fits[0].model, fits[0]) if subset is cells else fits[0].model
    n_members = _affordable_members(model)
    n_candidates = (
        int(np.clip(120 / (n_cells / 150) ** 1.2, 16, 96)) if subset is cells else n_members
    )
    members = members_of(fits, n_candidates, n_members, rng, workers)
    return Fitted(fits[0], model, [_with_shared_terms(member, model.terms) for member in members])


def _first_fit(model: LatentModel, likelihood: Likelihood) -> Evidence:
    """A rough maximum for the first setting, starting from the prior's medians."""
    prior = JointPrior.of(model.terms, likelihood)
    cavities = Approximation.first(PooledRows(model.cells, likelihood))
    return maximised(Evidence(model, cavities, prior, prior.mean, DenseSolver).refreshed(), 25, 0.3)


def _searched(fit: Evidence, workers: Workers) -> list[Evidence]:
    """A fit for each likely setting of the spatial field. The changing field keeps its best."""
    model, field = fit.model, fit.model.inputs.field
    n = len(model.cells.place)
    is_dated = model.term(SpatiotemporalField.key) is not None
    cost = field.cost * max(len(model.cells.places) / 300, 1) ** 0.5
    solver_cost = (2 if is_dated else 1) * (n / 600) ** 2.5
    likelihood = fit.approximation.pooled.likelihood
    max_settings = int(np.clip(50 / (cost + solver_cost), likelihood.fewest_settings, 36))
    starts = field.starts()
    if likelihood.has_outliers:
        fit = with_outliers(fit, 12, 0.3)
    # Outliers, cavities and the changing field depend on the setting, so they get a second turn.
    if is_dated or not fit.approximation.is_exact or fit.model.cells.n_outliers:
        fit = explore_settings(fit, SpatialField.key, starts, max_settings // 3, 0, workers)[0]
        fit = maximised(fit, 6, 0.3)
        starts = []
        if is_dated:
            fit = explore_settings(
                fit, SpatiotemporalField.key, starts, max_settings // 3, 0, workers
            )[0]
        if fit.model.cells.n_outliers:
            fit = with_outliers(fit, 12, 0.3)
        fit = maximised(fit, 8, _TOLERANCE)
        max_settings -= max_settings // 4
    return explore_settings(fit, SpatialField.key, starts, max_settings, DROP, workers)


def _refitted(subset: Evidence, cells: Cells, field_for: FieldFor) -> Evidence:
    """Refit the variances and outliers to all cells, since a subset misses the finest scales."""
    checkpoint(f"Fitting the variances to {len(cells.of_row):,} rows")
    space, field, terms = subset.model.inputs.space, subset.model.inputs.field, subset.model.terms
    if len(cells.places) > len(subset.model.cells.places):
        is_dated = subset.model.term(SpatiotemporalField.key) is not None
        field = field_for(cells.places, _MOST_DATED_PLACES if is_dated else np.inf)
        terms = [_on_field(term, field) for term in terms]
    model = _discretised(LatentModel.of(cells, space, field, terms), subset)
    likelihood = subset.approximation.pooled.likelihood
    cavities = Approximation.first(PooledRows(cells, likelihood))
    fit = Evidence(model, cavities, subset.prior, subset.log_values, SparseSolver).refreshed()
    # With very many cells, hyperparameters that are a little off change nothing in the map.
    tolerance = max(len(cells.place) / 2000, 0.5)
    rounds = int(np.clip(30 / _cost(model), 2, 10))
    fit = maximised(fit, rounds + 2, tolerance)
    return with_outliers(fit, rounds, tolerance) if likelihood.has_outliers else fit


def _on_field(term: Term, field: Field) -> Term:
    """The term on another field's basis, if it uses a field."""
    if isinstance(term, SpatialField | SpatiotemporalField):
        return replace(term, kernel=term.kernel.on(field))
    return term


def _discretised(model: LatentModel, fit: Evidence) -> LatentModel:
    """The model whose terms in time have the knots and patterns that the sparse solver needs."""
    precision = float(fit.sites.precisions.mean()) * len(model.cells.place)
    return model.with_terms(
        [
            term.discretised(fit.values, model.inputs, precision)
            if isinstance(term, Autoregression)
            else term
            for term in model.terms
        ]
    )


def _with_shared_terms(member: Member, terms: Sequence[Term]) -> Member:
    """The member with the shared terms in place of its own, except for its spatial field."""
    pairs = zip(member.terms, terms, strict=True)
    return member._replace(
        terms=[
            members_term if isinstance(members_term, SpatialField) else shared
            for members_term, shared in pairs
        ]
    )


def _cost(model: LatentModel) -> float:
    """The rough work of the sparse solver, relative to a plain mesh of 3,000 vertices."""
    field, n = model.inputs.field, len(model.cells.place)
    size = sum(part.term.size for part in model.parts if isinstance(part.functions, np.ndarray))
    responses = min(size, len(model.cells.places))
    dense = (3 * n + size) * size**2 + 6 * field.size * size * responses
    return field.cost * (1 + responses / 60) + dense / 1e9


def _affordable_members(model: LatentModel) -> int:
    """How many members the average can have within a fixed amount of work."""
    work = 2 * _MOST_MEMBERS if model.term(SpatiotemporalField.key) else 1.25 * _MOST_MEMBERS
    return int(np.clip(work / _cost(model), 1, _MOST_MEMBERS))


def _search_subset(space: BoundedSpace, cells: Cells, seed: int) -> Indices:
    """Cells to search on: dense clusters that show the finest scales, and others at random."""
    positions = space._positions(cells.places)[cells.place]
    order = stream(seed).permutation(len(cells.place))
    clusters = KDTree(positions).query(positions[order[:_CLUSTERS]], _SEARCHED // 2 // _CLUSTERS)[1]
    others = order[~np.isin(order, clusters)]
    return np.union1d(clusters, others[: _SEARCHED - len(np.unique(clusters))])
