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
from ..terms.autoregression import Autoregression, ChangingField
from ..terms.base import Inputs, Term
from ..terms.model import LatentModel, inputs_of
from ..terms.spatial import SpatialField
from .averaging import Member, members_of
from .evidence import Evidence, JointPrior, maximised
from .outliers import with_outliers
from .search import DROP, explored
from .sites import Approximation, Pooled

#: The dense solver takes up to so many cells. Of more, it searches the second number.
_MOST_DENSE, _SEARCHED = 1100, 800
#: A changing field has many columns of weights on the mesh, which follows up to so many places.
_MOST_DATED_PLACES = 1200
_MOST_MEMBERS, _CLUSTERS = 16, 12
#: Newton's method stops once the log posterior would gain less than this.
_TOLERANCE = 0.05

#: What makes a field for some places, as fine as a number of them call for.
FieldFor = Callable[[States, float], Field]


class Fitted(NamedTuple):
    """The likeliest fit, and the processes that stand for the average."""

    best: Evidence
    #: At all the cells, with the terms that the members share.
    model: LatentModel
    members: list[Member]


def fitted(
    space: BoundedSpace,
    cells: Cells,
    likelihood: Likelihood,
    field_for: FieldFor,
    terms_for: Callable[[Inputs], list[Term]],
    seed: int,
    workers: Workers,
) -> Fitted:
    """Settings are searched by the dense solver. With many cells, the sparse one then refits."""
    checkpoint("Making the basis")
    n, rng = len(cells.place), stream(seed, 1)
    few = cells if n <= _MOST_DENSE else cells.only(_near_and_far(space, cells, seed))
    field = field_for(few.places, np.inf)
    inputs = inputs_of(few, space, field)
    model = LatentModel.bound(few, inputs, terms_for(inputs))
    fits = _searched(_first(model, likelihood), workers)
    if few is not cells:
        fits = [_refitted(fits[0], cells, field_for)]
    model = _settled(fits[0].model, fits[0]) if few is cells else fits[0].model
    n_members = _affordable_members(model)
    n_candidates = int(np.clip(120 / (n / 150) ** 1.2, 16, 96)) if few is cells else n_members
    members = members_of(fits, n_candidates, n_members, rng, workers)
    return Fitted(fits[0], model, [_sharing(member, model.terms) for member in members])


def _first(model: LatentModel, likelihood: Likelihood) -> Evidence:
    prior = JointPrior.of(model.terms, likelihood)
    cavities = Approximation.first(Pooled(model.cells, likelihood))
    return maximised(Evidence(model, cavities, prior, prior.mean, DenseSolver).refreshed(), 25, 0.3)


def _searched(fit: Evidence, workers: Workers) -> list[Evidence]:
    """A fit for each likely setting of the spatial field. The changing field keeps its best."""
    model, field = fit.model, fit.model.inputs.field
    n, is_dated = len(model.cells.place), model.term(ChangingField.key) is not None
    cost = field.cost * max(len(model.cells.places) / 300, 1) ** 0.5
    most = int(np.clip(50 / (cost + (1 + is_dated) * (n / 600) ** 2.5), 14, 36))
    has_outliers, starts = fit.approximation.pooled.likelihood.has_outliers, field.starts()
    fit = with_outliers(fit, 12, 0.3) if has_outliers else fit
    # Outliers, cavities and the changing field depend on the setting, so they get a second turn.
    if is_dated or not fit.approximation.is_exact or fit.model.cells.n_outliers:
        fit = explored(fit, SpatialField.key, starts, most // 3, 0, workers)[0]
        fit, starts = maximised(fit, 6, 0.3), []
        if is_dated:
            fit = explored(fit, ChangingField.key, starts, most // 3, 0, workers)[0]
        if fit.model.cells.n_outliers:
            fit = with_outliers(fit, 12, 0.3)
        fit, most = maximised(fit, 8, _TOLERANCE), most - most // 4
    return explored(fit, SpatialField.key, starts, most, DROP, workers)


def _refitted(few: Evidence, cells: Cells, field_for: FieldFor) -> Evidence:
    """The variances and the outliers, from all the cells. A subset misses the finest scales."""
    checkpoint(f"Fitting the variances to {len(cells.of_row):,} rows")
    space, field, terms = few.model.inputs.space, few.model.inputs.field, few.model.terms
    if len(cells.places) > len(few.model.cells.places):
        is_dated = few.model.term(ChangingField.key) is not None
        field = field_for(cells.places, _MOST_DATED_PLACES if is_dated else np.inf)
        terms = [_on(term, field) for term in terms]
    model = _settled(LatentModel.of(cells, space, field, terms), few)
    likelihood = few.approximation.pooled.likelihood
    cavities = Approximation.first(Pooled(cells, likelihood))
    fit = Evidence(model, cavities, few.prior, few.logs, SparseSolver).refreshed()
    # With very many cells, hyperparameters that are a little off change nothing in the map.
    tolerance, rounds = max(len(cells.place) / 2000, 0.5), int(np.clip(30 / _cost(model), 2, 10))
    fit = maximised(fit, rounds + 2, tolerance)
    return with_outliers(fit, rounds, tolerance) if likelihood.has_outliers else fit


def _on(term: Term, field: Field) -> Term:
    if isinstance(term, SpatialField | ChangingField):
        return replace(term, kernel=term.kernel.on(field))
    return term


def _settled(model: LatentModel, fit: Evidence) -> LatentModel:
    """With the weights that the sparse solver needs of the terms in time."""
    precision = float(fit.sites.precisions.mean()) * len(model.cells.place)
    return model.with_terms(
        [
            term.settled(fit.values, model.inputs, precision)
            if isinstance(term, Autoregression)
            else term
            for term in model.terms
        ]
    )


def _sharing(member: Member, terms: Sequence[Term]) -> Member:
    """The member with those terms, but for its own spatial field."""
    pairs = zip(member.terms, terms, strict=True)
    return member._replace(terms=[a if isinstance(a, SpatialField) else b for a, b in pairs])


def _cost(model: LatentModel) -> float:
    """About the work of the sparse solver, over that for a plain mesh of 3,000 vertices."""
    field, n = model.inputs.field, len(model.cells.place)
    size = sum(part.term.size for part in model.parts if isinstance(part.functions, np.ndarray))
    responses = min(size, len(model.cells.places))
    dense = (3 * n + size) * size**2 + 6 * field.size * size * responses
    return field.cost * (1 + responses / 60) + dense / 1e9


def _affordable_members(model: LatentModel) -> int:
    work = 2 * _MOST_MEMBERS if model.term(ChangingField.key) else 1.25 * _MOST_MEMBERS
    return int(np.clip(work / _cost(model), 1, _MOST_MEMBERS))


def _near_and_far(space: BoundedSpace, cells: Cells, seed: int) -> Indices:
    """Cells to search on: dense clusters that show the finest scales, and others at random."""
    positions, order = (
        space._positions(cells.places)[cells.place],
        stream(seed).permutation(len(cells.place)),
    )
    clusters = KDTree(positions).query(positions[order[:_CLUSTERS]], _SEARCHED // 2 // _CLUSTERS)[1]
    others = order[~np.isin(order, clusters)]
    return np.union1d(clusters, others[: _SEARCHED - len(np.unique(clusters))])
