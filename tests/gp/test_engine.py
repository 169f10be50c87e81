"""The latent Gaussian model: its two solvers against each other, and against plain algebra."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from ingp_explorer import Region
from ingp_explorer._internal.tasks import Workers
from ingp_explorer.gp.cells import Cells
from ingp_explorer.gp.columns import ModelColumns
from ingp_explorer.gp.inference.averaging import Member, members_of
from ingp_explorer.gp.inference.evidence import Evidence, JointPrior, maximised
from ingp_explorer.gp.inference.posterior import Posterior
from ingp_explorer.gp.inference.sites import Approximation, PooledRows
from ingp_explorer.gp.kernels.markov import MarkovField, MarkovSetting
from ingp_explorer.gp.likelihoods.base import SurveyValues
from ingp_explorer.gp.likelihoods.choice import LIKELIHOODS
from ingp_explorer.gp.places import usual_places
from ingp_explorer.gp.solvers.dense import DenseSolver
from ingp_explorer.gp.solvers.sparse import SparseSolver
from ingp_explorer.gp.terms.autoregression import DateLevel, SpatiotemporalField, TrackOffsets
from ingp_explorer.gp.terms.effects import effects_of
from ingp_explorer.gp.terms.model import LatentModel, inputs_of
from ingp_explorer.gp.terms.spatial import Constant, Kernel, Nugget, ShoreEffect, SpatialField

POOL = Region(shapely.box(0, 0, 2, 1))
N = 70


def evidence(kind, n_stations, is_dense, censored=False):
    """A model with every kind of term, away from its maximum. All its patterns are kept."""
    rng = np.random.default_rng(0)
    X = POOL.sample(n_stations)[rng.integers(n_stations, size=N)]
    table = pd.DataFrame({"depth": rng.integers(3, size=N), "day": rng.integers(3, size=N) ** 2})
    columns = ModelColumns.named(["depth"], "day", None)
    rows, y = columns.learn(table, N), rng.poisson(2 + 3 * X[:, 0]).astype(float)
    y += rng.normal(0, 0.1, N) * (kind == "normal")
    sides = np.where(censored, np.where(y < 3, -1, y > 8), 0)
    likelihood, observed, _ = LIKELIHOODS[kind].start(
        SurveyValues(y, sides, rows.efforts, rows.errors)
    )
    places = usual_places(POOL, X)
    cells = Cells.of(places, np.arange(N) // 20 - 1, columns, rows, observed)
    cells.place_excess[1], cells.cell_excess[5] = 2.0, 3.0
    inputs = inputs_of(cells, POOL, MarkovField(POOL, places.states, 0.05))
    spatial, spatiotemporal = (
        Kernel.among(inputs, MarkovSetting(s, 2)) for s in ("free", "reflecting")
    )
    times = np.unique(rows.times)
    in_time = [
        DateLevel(knots=times),
        SpatiotemporalField(knots=times, kernel=spatiotemporal),
        TrackOffsets(knots=np.arange(3.0)),
    ]
    terms = [Constant(), SpatialField(spatial), ShoreEffect(2), Nugget(True), Nugget(False)]
    terms += effects_of(columns, rows)
    prior = JointPrior.of(terms + in_time, likelihood)
    log_values = np.log(rng.uniform(0.1, 1, len(prior.keys)))
    values = dict(zip(prior.keys, np.exp(log_values), strict=True))
    terms += [term.discretised(values, inputs, 1e12) for term in in_time]
    cavities = Approximation.first(PooledRows(cells, likelihood))
    solver = DenseSolver if is_dense else SparseSolver
    return Evidence(LatentModel.bound(cells, inputs, terms), cavities, prior, log_values, solver)


@pytest.mark.parametrize("is_dense", [True, False])
@pytest.mark.parametrize(
    ("kind", "censored"), [("normal", False), ("normal", True), ("negative_binomial", False)]
)
def test_the_gradient_is_that_of_the_log_posterior(kind, censored, is_dense):
    fit = evidence(kind, 12, is_dense, censored).refreshed()
    steps = 0.01 * np.eye(len(fit.log_values))
    above, below = (
        np.array(
            [fit.changed(log_values=fit.log_values + sign * step).log_posterior for step in steps]
        )
        for sign in (1, -1)
    )
    assert fit.gradient == pytest.approx((above - below) / 0.02, abs=5e-3)


@pytest.mark.parametrize("n_stations", [12, 3000])
def test_the_sparse_solver_gives_the_dense_ones_numbers(n_stations):
    dense, sparse = (evidence("negative_binomial", n_stations, kind) for kind in (True, False))
    assert sparse.log_posterior == pytest.approx(dense.log_posterior, abs=1e-3)
    assert sparse.information == pytest.approx(dense.information, abs=1e-3)
    for name in ("alpha", "cell_precisions", "place_precisions"):
        assert getattr(sparse.solver, name) == pytest.approx(getattr(dense.solver, name), abs=1e-4)


def test_the_likelihood_of_normal_rows_is_their_joint_density():
    fit = evidence("normal", 12, True)
    cells, n = fit.model.cells, len(fit.model.cells.place)
    K = np.linalg.inv(fit.solver.solve(np.eye(n))) - np.diag(1 / fit.sites.precisions)
    rows = K[np.ix_(cells.of_row, cells.of_row)] + fit.values["dispersion"] * np.eye(N)
    deviations = fit.log_values - fit.prior.mean
    log_prior = (
        sum(t.log_prior() for t in fit.model.terms)
        - deviations @ fit.prior.precision @ deviations / 2
    )
    dense = stats.multivariate_normal(cov=rows).logpdf(cells.observed.values)
    assert n < N and fit.log_posterior - log_prior == pytest.approx(dense, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("n_stations", [12, 3000])
def test_places_that_are_left_out_are_predicted_by_the_usual_formulas(n_stations):
    fit = evidence("normal", n_stations, True)
    cells, field = fit.model.cells, fit.model.inputs.field
    # The places to predict are on no track, and no outliers.
    is_test = cells.place >= len(cells.places) - 4
    cells = cells._replace(tracks=np.where(is_test, -1, cells.tracks))
    fit = fit.changed(model=LatentModel.of(cells, POOL, field, fit.model.terms))
    test, train = np.flatnonzero(is_test), np.flatnonzero(~is_test)
    C = np.linalg.inv(fit.solver.solve(np.eye(len(is_test))))
    gains = np.linalg.solve(C[np.ix_(train, train)], C[train][:, test])
    variance = (C.diagonal() - 1 / fit.sites.precisions)[test] - np.sum(
        gains * C[train][:, test], 0
    )

    sites = fit.sites._make(column[train] for column in fit.sites)
    model = LatentModel.of(cells.only(train), POOL, field, fit.model.terms)
    posterior = Posterior(model, [Member(model.terms, fit.values, sites, 1.0)], Workers(1))
    states, rows = cells.places[cells.place[test]], cells.rows.only(test)
    sums = posterior.at(states, rows)
    assert sums.mean == pytest.approx(sites.values @ gains, abs=1e-3)
    assert sums.drawn + sums.by_place + sums.by_cell == pytest.approx(variance, rel=1e-3)

    # The same holds for draws, on a date between two of the survey's.
    rows = rows.on(2.5)
    sums, draws = posterior.at(states, rows), posterior.sampler(6000, np.random.default_rng(0))
    draws = draws.at(states, rows)
    assert draws.mean(axis=1) == pytest.approx(sums.mean, abs=0.06)
    assert draws.var(axis=1) == pytest.approx(sums.drawn, rel=0.08)


def test_the_members_have_the_posterior_moments_of_the_variances():
    X, rng = POOL.sample(14), np.random.default_rng(0)
    columns = ModelColumns()
    rows, y = columns.learn(X, 14), np.sin(3 * X[:, 0]) + rng.normal(0, 0.3, 14)
    likelihood, observed, _ = LIKELIHOODS["normal"].start(
        SurveyValues(y, np.zeros(14, int), rows.efforts, rows.errors)
    )
    cells = Cells.of(usual_places(POOL, X), np.full(14, -1), columns, rows, observed)
    inputs = inputs_of(cells, POOL, MarkovField(POOL, cells.places, 0.05))
    terms = [Constant(), SpatialField(Kernel.among(inputs, MarkovSetting("reflecting", 2)))]
    prior, model = JointPrior.of(terms, likelihood), LatentModel.bound(cells, inputs, terms)
    start = Evidence(
        model, Approximation.first(PooledRows(cells, likelihood)), prior, prior.mean, DenseSolver
    )

    grid = np.stack(np.meshgrid(*[np.linspace(-12, 3, 40)] * 2), axis=-1).reshape(-1, 2)
    log_posteriors = np.array(
        [start.changed(log_values=log_values).log_posterior for log_values in grid]
    )
    best = maximised(start, 30, 1e-4)
    assert best.log_posterior >= log_posteriors.max()
    members = members_of([best], 400, 100, rng, Workers(1))
    ours = sum(member.share * np.array([*member.values.values()]) for member in members)
    exact = np.average(np.exp(grid), axis=0, weights=np.exp(log_posteriors - log_posteriors.max()))
    assert ours == pytest.approx(exact, rel=0.15)
