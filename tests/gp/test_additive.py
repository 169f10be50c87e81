"""The survey model's solvers for covariates and dates, against dense algebra."""

import numpy as np
import pandas as pd
import pytest
import shapely

from ingp_explorer import Region
from ingp_explorer.gp.additive.cells import Cells
from ingp_explorer.gp.additive.changing import ChangingField
from ingp_explorer.gp.additive.effects import effects_of
from ingp_explorer.gp.additive.evidence import Evidence
from ingp_explorer.gp.additive.mean import MeanFunctions
from ingp_explorer.gp.additive.posterior import Member, Posterior, Terms
from ingp_explorer.gp.columns import Columns
from ingp_explorer.gp.kernels.markov import MarkovField, Setting
from ingp_explorer.gp.likelihoods.base import UNBOUNDED
from ingp_explorer.gp.likelihoods.choice import LIKELIHOODS
from ingp_explorer.gp.likelihoods.laplace import Sites
from ingp_explorer.gp.places import usual_places
from ingp_explorer.tasks import Workers

POOL = Region(shapely.box(0, 0, 2, 1))
VALUES = {"lasting": 0.5, "place": 0.1, "visit": 0.05, "shore": 0.2, "dispersion": 0.3}
VALUES |= {"changing": 0.4, "common": 0.2, "time": 1.5, ("depth", "curve"): 0.3}


def problem(kind, n_stations):
    rng = np.random.default_rng(0)
    X = POOL.sample(n_stations)[rng.integers(n_stations, size=70)]
    table = pd.DataFrame({"depth": rng.random(70), "day": rng.integers(5, size=70)})
    columns = Columns.named(["depth"], "day", None)
    rows, y = columns.learn(table, 70), rng.poisson(2 + 3 * X[:, 0]).astype(float)
    below = (y < 3) & (kind == "normal")
    likelihood, observed, _ = LIKELIHOODS[kind].start(y, below, rows.efforts, UNBOUNDED, False)
    places = usual_places(POOL, X)
    shape = rng.uniform(0.5, 2, len(places.counts))
    cells = Cells.of(places, columns, rows, observed, shape)
    mean = MeanFunctions(
        POOL, MarkovField(POOL, places.states, 0.05, True), effects_of(columns, rows)
    )
    evidence = Evidence(cells, likelihood, mean)
    return evidence, evidence.kernel(Setting("free", 1)), evidence.kernel(Setting("reflecting", 2))


@pytest.mark.parametrize("kind", ["normal", "negative_binomial"])
def test_the_gradient_is_that_of_the_marginal_likelihood(kind):
    evidence, *kernels = problem(kind, 20)
    at = evidence.evaluate(*kernels, VALUES, list(VALUES), np.zeros(len(evidence.cells.place)))
    for _ in range(2):  # It settles the mode to the last digits.
        at = evidence.evaluate(*kernels, VALUES, list(VALUES), at.mode.f)

    def height(key, step):
        values, f = VALUES | {key: VALUES[key] * np.exp(step)}, at.mode.f
        f = evidence.evaluate(*kernels, values, (), f).mode.f
        return evidence.evaluate(*kernels, values, (), f).height

    slopes = [(height(key, 0.01) - height(key, -0.01)) / 0.02 for key in VALUES]
    assert at.gradient == pytest.approx(slopes, abs=2e-3)


@pytest.mark.parametrize("n_stations", [12, 3000])
def test_the_sparse_posterior_is_the_dense_one(n_stations):
    evidence, lasting, changing = problem("negative_binomial", n_stations)
    cells, mean, n = evidence.cells, evidence.functions, len(evidence.cells.place)
    _, _, mode, dense = evidence.evaluate(lasting, changing, VALUES, (), np.zeros(n))
    field = ChangingField(mean.field, changing.setting, changing.unit, VALUES, cells, np.ones(n))
    terms = Terms(mean, ["constant", "shore", ("depth", "curve")], field)
    values = VALUES | {"lasting": VALUES["lasting"] / lasting.unit}
    solver = terms.priors(cells).solver(lasting.setting, values)[0]
    f, weights = solver.condition(mode.sites)
    assert f == pytest.approx(mode.f, abs=1e-4) and weights == pytest.approx(mode.weights, abs=1e-4)
    assert solver.log_det == pytest.approx(dense.log_det, abs=1e-3)
    assert solver.variances() == pytest.approx(dense.variances(), rel=1e-3)

    # A place that is held out is predicted by the usual formulas, with an average shape.
    test, train = np.flatnonzero(cells.place < 4), np.flatnonzero(cells.place >= 4)
    sites, K = Sites(*(column[train] for column in mode.sites)), dense.covariance
    gains = np.linalg.solve(
        K[np.ix_(train, train)] + np.diag(1 / sites.precisions), K[train][:, test]
    )
    variance = K.diagonal()[test] - np.sum(gains * K[train][:, test], axis=0)
    variance += (VALUES["place"] + VALUES["visit"]) * (1 - cells.shape[cells.place[test]])
    members = [Member(lasting.setting, values, sites, 1.0)]
    posterior = Posterior(terms, cells.only(train), members, Workers(1))
    for copies in (1, 400):  # Many rows on one date take another way.
        rows = np.tile(test, copies)
        ours = posterior.at(cells.places[cells.place[rows]], cells.rows.only(rows))
        assert ours[0][: len(test)] == pytest.approx(sites.values @ gains, abs=1e-3)
        assert ours[1][: len(test)] == pytest.approx(variance, rel=0.02)
