"""Choosing the simplest form of the survey model that the data call for."""

from functools import cache, partial
from typing import Any

import numpy as np

from ..arrays import Points, States
from ..errors import warn
from ..spaces.base import BoundedSpace
from ..tasks import Workers
from .additive.cells import Cells
from .additive.effects import Estimate
from .additive.fitting import chosen, members_of
from .additive.latent import AdditiveField
from .columns import Columns, Rows
from .designs import design_of
from .latent import FlatLatent, Latent
from .likelihoods.base import Start
from .lone_field import LoneField, fields_for
from .solvers.outliers import Outliers


def fit_latent(
    space: BoundedSpace,
    points: Points,
    states: States,
    columns: Columns,
    rows: Rows,
    start: Start,
    seed: int,
    workers: Workers,
) -> tuple[Latent, dict[Any, Estimate]]:
    """The posterior, and the effects of the covariates that it leaves out."""
    likelihood, observed, flat = start
    design = design_of(space, points, states, observed.values)
    places, is_normal = design.places, likelihood.is_normal(observed)
    is_plain = is_normal and not np.ptp(rows.times) and not np.ptp(rows.covariates, axis=0).any()
    level = float(design.means.mean()) * (likelihood.is_continuous and not space.absorbs)
    if flat is not None:
        return FlatLatent(space, places, likelihood.with_dispersion(0.0), flat), {}
    places_differ = np.abs(design.means - level).max() > 1e-9
    is_one_place = len(places.counts) == 1
    if not places_differ if is_plain else is_one_place:
        why = "All rows are at one place" if is_one_place else "All places have one mean"
        warn(f"{why}, so nothing can be fitted. The map is flat, and its sd is a guess.")
        if likelihood.is_continuous:
            likelihood = likelihood.with_dispersion(design.scatter.variance)
        return FlatLatent(space, places, likelihood, level), {}
    lone_field = cache(
        partial(LoneField, space, design, likelihood, observed.values, seed, workers)
    )
    if is_plain:
        return lone_field(), {}
    outliers = Outliers(np.empty(0, dtype=int), np.ones(len(places.counts)))
    if design.kind == "stations" and likelihood.is_continuous and places_differ:
        outliers = lone_field().outliers
    cells = Cells.of(places, columns, rows, observed, outliers.shape)
    field_for = fields_for(space, design, seed, workers)
    found = chosen(space, field_for, columns, cells, likelihood, seed, workers)
    if is_normal and found.is_lone_field and places_differ:
        return lone_field(), found.unused
    terms, members = members_of(found, field_for, cells, seed, workers)
    latent = AdditiveField(design, likelihood, cells, terms, members, outliers, seed, workers)
    return latent, found.unused
