"""Fitting the survey model: choosing its field and its terms, and finding their posterior."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._internal.arrays import Indices, States, Vector
from .._internal.blas import one_blas_thread
from .._internal.tasks import Workers
from ..errors import InputError, warn
from ..heat.elements.curved import suits_elements
from ..heat.transfer import TransferKernel
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import is_flat, is_network, is_triangulated
from .cells import Cells
from .columns import ModelColumns, Rows
from .inference.fitting import fitted
from .inference.screening import with_evident_outliers
from .kernels.field import Field
from .kernels.markov import MarkovField
from .kernels.modal_field import ModalField
from .kernels.network_field import NetworkField
from .latent_posterior import FittedLatent, FlatLatent, Latent
from .likelihoods.base import Likelihood, Start
from .places import Places
from .sampling_design import Sampling, tracks_cross
from .terms.autoregression import DateLevel, SpatiotemporalField, TrackOffsets
from .terms.base import Term, TermInputs
from .terms.effects import effects_of
from .terms.spatial import Constant, Kernel, Nugget, OffshoreLevel, ShoreEffect, SpatialField

#: The mesh resolves at least about this many places, however little each row says.
_FEWEST_DETAILS = 700
#: Smoothing triples the sparse solver's work, so it is offered for up to this many places.
_MOST_SMOOTHED = 20_000


class SurveyDesign(NamedTuple):
    """Everything that a fit needs except the measured values."""

    space: BoundedSpace
    sampling: Sampling
    columns: ModelColumns
    rows: Rows
    seed: int
    workers: Workers

    def at_places(self, places: Indices) -> tuple[States, Rows]:
        """The rows that belong to some places."""
        states, of_row, _ = self.sampling.places
        rows = np.flatnonzero(np.isin(of_row, places))
        return states[of_row[rows]], self.rows.only(rows)

    def with_covariate(self, name: Any, values: Vector) -> "SurveyDesign":
        """The survey with one more covariate, which is a logarithm and comes last.

        A logarithm has no unit. So one that hardly varies is expected to have hardly any effect.
        """
        variance = float(np.clip(values.var(), 1e-6, 1)) if len(values) else 1.0
        columns = replace(
            self.columns,
            covariates=(*self.columns.covariates, name),
            prior_factors={name: variance},
        )
        rows = self.rows._replace(covariates=np.column_stack([self.rows.covariates, values]))
        return self._replace(columns=columns, rows=rows)

    def only(self, rows: Indices) -> tuple["SurveyDesign", Indices]:
        """The survey of some of the rows, and the indices of the places that it keeps."""
        places, footprints, radius, tracks = self.sampling
        kept, of_row, counts = np.unique(
            places.of_row[rows], return_inverse=True, return_counts=True
        )
        places = Places(places.states[kept], of_row, counts)
        sampling = Sampling(places, footprints.only(kept), radius, tracks[rows])
        return self._replace(sampling=sampling, rows=self.rows.only(rows)), kept


# The matrices are small, and the threads are better spent on several settings at once.
@one_blas_thread()
def fit_latent(survey: SurveyDesign, start: Start) -> Latent:
    """The posterior of f, given the survey's values."""
    space, (places, footprints, _, tracks), columns, rows, seed, workers = survey
    likelihood, observed, flat = start
    if flat is not None:
        if likelihood.is_continuous:
            likelihood = likelihood.with_dispersion(0.0)
        return FlatLatent(space, likelihood, flat)
    if len(places.counts) == 1:
        warn(
            "All rows are at one place, so nothing can be fitted. The map is flat, and its sd is "
            "a guess."
        )
        if likelihood.is_continuous:
            likelihood = likelihood.with_dispersion(
                float(observed.values.var(ddof=len(tracks) > 1))
            )
        level = float(observed.values.mean()) if likelihood.is_continuous else 0.0
        return FlatLatent(space, likelihood, level)
    if not likelihood.is_continuous:
        tracks = np.full(len(tracks), -1)
    cells = Cells.of(places, tracks, columns, rows, observed)
    if likelihood.is_continuous:
        cells = with_evident_outliers(cells)
    terms_for = partial(_choose_terms, cells, columns, likelihood)
    field_for = partial(_choose_field, survey, likelihood)
    try:
        result = fitted(space, cells, likelihood, field_for, terms_for, seed, workers)
        return FittedLatent(result, likelihood, footprints, workers)
    except np.linalg.LinAlgError:
        raise InputError(
            "The model cannot be computed for these data, because of rounding. Look for values "
            "that are many orders of magnitude apart."
        ) from None


def _choose_field(
    survey: SurveyDesign, likelihood: Likelihood, places: States, most_details: float
) -> Field:
    """The kind of field that suits the space, resolving up to `most_details` of the places."""
    space = survey.space
    if is_network(space):
        return NetworkField(space, places, survey.sampling.radius, most_details)
    if is_flat(space) or (is_triangulated(space) and suits_elements(space)):
        # It takes several counts, and many more presences, to show as much as one measurement.
        rows_per_detail = likelihood.rows_per_detail
        most_details = min(
            most_details,
            max(len(survey.rows.times) / rows_per_detail, _FEWEST_DETAILS / rows_per_detail**0.5),
        )
        may_smooth = len(survey.sampling.places.counts) <= _MOST_SMOOTHED
        return MarkovField(space, places, survey.sampling.radius, most_details, may_smooth)
    return ModalField(TransferKernel(space, seed=survey.seed, workers=survey.workers), places)


def _choose_terms(
    cells: Cells, columns: ModelColumns, likelihood: Likelihood, inputs: TermInputs
) -> list[Term]:
    """Every term that the data could tell apart. Priors shrink the terms that explain nothing."""
    kernel = Kernel.among(inputs, inputs.field.starts()[0])
    terms: list[Term] = [
        OffshoreLevel() if inputs.space._absorbs else Constant(),
        SpatialField(kernel),
    ]
    terms += map(ShoreEffect, range(inputs.field.shore_effects.shape[1]))
    terms += effects_of(columns, cells.rows)
    has_repeats = cells.has_repeats(likelihood.is_continuous)
    is_revisited = len(cells.place) > len(cells.places)
    # A row's information on a variance is the square of its information on f.
    n_rows, repeats_needed = len(cells.of_row), likelihood.rows_per_detail**2
    if has_repeats or is_revisited:
        terms.append(Nugget(by_place=True, support=(n_rows - len(cells.places)) / repeats_needed))
    if len(times := np.unique(cells.rows.times)) > 1:
        changing = Kernel.among(inputs, inputs.field.changing_start())
        terms += [DateLevel(knots=times), SpatiotemporalField(knots=times, kernel=changing)]
        if has_repeats and is_revisited:
            terms.append(
                Nugget(by_place=False, support=(n_rows - len(cells.place)) / repeats_needed)
            )
    if len(tracks := np.unique(cells.tracks[cells.tracks >= 0])) > 1:
        terms.append(
            TrackOffsets(knots=tracks.astype(float), cross=tracks_cross(inputs.space, cells))
        )
    return terms
