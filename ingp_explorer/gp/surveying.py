"""Choosing the simplest form of the survey model that the data call for."""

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
    if len(places.counts) == 1 and not (is_plain and space.absorbs):
        why = "All rows are at one place"
    elif is_plain and np.abs(design.means - level).max() <= 1e-9:
        why = "All places have one mean"
    else:
        why = ""
    if why:
        warn(f"{why}, so nothing can be fitted. The map is flat, and its sd is a guess.")
        if likelihood.is_continuous:
            likelihood = likelihood.with_dispersion(design.scatter.variance)
        return FlatLatent(space, places, likelihood, level), {}
    if is_plain:
        return LoneField(space, design, likelihood, observed.values, seed, workers), {}
    cells = Cells.of(places, columns, rows, observed)
    field_for = fields_for(space, design, seed, workers)
    found = chosen(space, field_for, columns, cells, likelihood, seed, workers)
    if is_normal and found.is_lone_field and np.abs(design.means - level).max() > 1e-9:
        return LoneField(space, design, likelihood, observed.values, seed, workers), found.unused
    terms, members = members_of(found, field_for, cells, seed, workers)
    return AdditiveField(design, likelihood, cells, terms, members, seed, workers), found.unused
