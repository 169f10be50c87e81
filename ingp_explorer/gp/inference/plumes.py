"""From the outliers' excess variances to plumes, whose radii the rows around them limit."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..cells import Cells
from ..places import Footprints
from ..terms.plumes import Plumes
from .evidence import Evidence
from .screening import OFF_THE_SCALE

#: This many of the largest outliers get a plume. The others show only at their own place.
_MOST_PLUMES = 40
#: Beside a plume of more than this many of the data's sds, the rest would be lost in rounding.
_LARGEST = 1e4
#: The radii tried, as shares of the spacing that the places would have if they were spread evenly.
#: The widest plume holds about twice a place's share of the space.
_RADII = np.array([1.7, 1.2, 0.85, 0.5, 0.25, 0.0])
#: The prior probabilities of the radii, where several rows agree.
_CONFIRMED = np.array([2, 4, 4, 4, 3, 3]) / 20
#: The prior probabilities of the radii for a single row, which may as well be a mistake.
_SINGLE = np.array([1, 3, 3, 3, 3, 7]) / 20


def plumes_of(fit: Evidence, footprints: Footprints, volume: float) -> tuple[Plumes | None, Cells]:
    """The plumes, and the cells without the excess that those stand for.

    No plume is narrower than its place's footprint. `volume` is that of the surveyed basins.
    """
    cells, inputs, solver = fit.model.cells, fit.model.inputs, fit.solver
    times, n_places = np.unique(cells.rows.times), len(cells.places)
    # Without dates, one cell among a place's several is a wrong row and nowhere on the map.
    visit_excess = cells.cell_excess if len(times) > 1 else np.zeros(len(cells.place))
    excess = np.concatenate([cells.place_excess, visit_excess])
    # A value that is off the scale is a mistake, unless repeat visits bear it out.
    is_station = np.append(cells.is_station, np.zeros(len(cells.place), dtype=bool))
    excess[excess > np.where(is_station, _LARGEST, OFF_THE_SCALE) ** 2] = 0
    chosen = np.argsort(-excess)[: min(np.count_nonzero(excess), _MOST_PLUMES)]
    if not len(chosen):
        return None, cells
    is_place = chosen < n_places
    cell = np.maximum(chosen - n_places, 0)
    place = np.where(is_place, chosen, cells.place[cell])
    # The cells that each outlier is made of.
    membership = np.where(
        is_place, cells.place[:, None] == place, np.arange(len(cells.place))[:, None] == cell
    ).astype(float)
    is_confirmed = cells.is_station[place] & (np.bincount(cells.of_row) @ membership > 1)
    spacing = (volume / n_places) ** (1 / inputs.space.dim)
    radii = np.maximum(spacing * _RADII, footprints.radii[place, None])
    plumes = Plumes(
        np.repeat(cells.places[place], len(_RADII), axis=0),
        Footprints(np.repeat(footprints.cores[place], len(_RADII)), radii.ravel()),
        np.ones(radii.size),
        np.repeat(np.where(is_place, np.nan, cells.rows.times[cell]), len(_RADII)),
        float(np.median(np.diff(times))) if len(times) > 1 else 1.0,
    )
    bumps = plumes.functions(inputs).reshape(len(membership), len(chosen), -1)
    columns = np.concatenate([membership[:, :, None], bumps], axis=2)
    solved = solver.solve(columns.reshape(len(membership), -1)).reshape(columns.shape)
    grams = np.einsum("ika,ikb->kab", columns, solved)
    scores = np.einsum("i,ika->ka", solver.alpha, columns)
    excess_variances = excess[chosen, None]
    # By Woodbury's identity, take each outlier's excess out of the covariance, and put a bump in.
    correction = excess_variances / np.maximum(1 - excess_variances * grams[:, :1, 0], 1e-12)
    scores = scores[:, 1:] + correction * grams[:, 0, 1:] * scores[:, :1]
    curvatures = np.einsum("kaa->ka", grams)[:, 1:] + correction * grams[:, 0, 1:] ** 2
    curvatures = np.maximum(curvatures, 0)
    log_bayes_factors = (
        excess_variances * scores**2 / (1 + excess_variances * curvatures)
        - np.log1p(excess_variances * curvatures)
    ) / 2
    priors = np.where(is_confirmed[:, None], _CONFIRMED, _SINGLE)
    probabilities = special.softmax(np.log(priors) + log_bayes_factors, axis=1)
    place_excess, cell_excess = cells.place_excess.copy(), cells.cell_excess.copy()
    place_excess[place[is_place]], cell_excess[cell[~is_place]] = 0, 0
    return (
        replace(plumes, sds=np.sqrt(probabilities * excess_variances).ravel()),
        cells._replace(place_excess=place_excess, cell_excess=cell_excess),
    )
