"""The likelihoods against SciPy's distributions, and their approximation against quadrature."""

import numpy as np
import pytest
import shapely
from scipy import integrate, special, stats

from ingp_explorer import Region, SurveyGP
from ingp_explorer.gp.cells import Cells
from ingp_explorer.gp.inference.evidence import Evidence, JointPrior
from ingp_explorer.gp.inference.sites import Approximation, PooledRows
from ingp_explorer.gp.likelihoods.base import Observed, Start
from ingp_explorer.gp.likelihoods.choice import LIKELIHOODS
from ingp_explorer.gp.likelihoods.counts import Bernoulli, Discrete, NegativeBinomial
from ingp_explorer.gp.likelihoods.laplace import Expansion
from ingp_explorer.gp.likelihoods.measurements import Lognormal, Normal
from ingp_explorer.gp.likelihoods.scaling import Scaling
from ingp_explorer.gp.solvers.dense import DenseSolver
from ingp_explorer.gp.terms.base import Term
from ingp_explorer.gp.terms.model import LatentModel

PLAIN, LOG = Scaling(0.0, 1.0, False), Scaling(0.0, 1.0, True)
#: A likelihood, three observations, and the same likelihood from SciPy.
CASES = {
    "presence": (
        Bernoulli(PLAIN, 0.0),
        Observed.of(np.array([1.0, 0, 1])),
        lambda y, f: stats.bernoulli.logpmf(y, special.expit(f)),
    ),
    "counts": (
        NegativeBinomial(LOG, 0.25),
        Observed.of(np.array([0.0, 3, 11])),
        lambda y, f: stats.nbinom.logpmf(y, 4, 4 / (4 + np.exp(f))),
    ),
    "at a bound": (
        Normal(PLAIN, 0.25),
        Observed.of(np.array([0.3, 0.1, -0.2]), -1),
        lambda y, f: stats.norm.logcdf(y, f, 0.5),
    ),
    "non-detects": (
        Normal(PLAIN, 0.25),
        Observed.of(np.array([0.3, 0.1, -0.2]), -1, 1.5),
        lambda y, f: np.log(stats.norm.cdf(y, f, 0.5) - stats.norm.cdf(y - 1.5, f, 0.5) + 1e-300),
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("at", [-2.5, -0.4, 0.0, 2.0])
def test_the_expansion_is_scipys_log_density_and_its_derivatives(name, at):
    likelihood, observed, scipy_log_density = CASES[name]
    below, here, above = (
        scipy_log_density(observed.values, at + step) for step in (-1e-3, 0, 1e-3)
    )
    ours = likelihood.expansion(observed, np.full(3, at))
    assert ours.log_density == pytest.approx(here, abs=1e-4)
    assert ours.slope == pytest.approx((above - below) / 2e-3, abs=1e-3)
    assert ours.curvature == pytest.approx((2 * here - above - below) / 1e-6, abs=1e-3)


class Given(Term):
    key, is_white = "given", False

    def __init__(self, matrix):
        self.matrix = matrix

    def covariance(self, inputs):
        return lambda values: self.matrix


def propagated(likelihood, observed, covariance):
    """Expectation propagation for three rows, whose f has that covariance."""
    indices, zeros = np.arange(3), np.zeros(3)
    cells = Cells(np.zeros((3, 2)), indices, None, indices, zeros, zeros, indices, observed)
    logs = np.log([likelihood.dispersion or 1])
    fit = Evidence(
        LatentModel.bound(cells, None, [Given(covariance)]),
        Approximation.first(PooledRows(cells, likelihood)),
        JointPrior(["dispersion"], logs, np.eye(1)),
        logs,
        DenseSolver,
    )
    for _ in range(6):
        fit = fit.refreshed()
    return fit


@pytest.mark.parametrize("name", CASES)
def test_the_approximation_agrees_with_quadrature(name):
    likelihood, observed, scipy_log_density = CASES[name]
    covariance = np.array([[1, 0.6, 0.2], [0.6, 1, 0.5], [0.2, 0.5, 1]])
    axis = np.linspace(-5, 5, 61)
    f = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    log_densities = scipy_log_density(observed.values, f).sum(axis=1)
    log_densities += stats.multivariate_normal(cov=covariance).logpdf(f) + 3 * np.log(
        axis[1] - axis[0]
    )
    mean = special.softmax(log_densities) @ f
    sd = np.sqrt(special.softmax(log_densities) @ (f - mean) ** 2)

    fit = propagated(likelihood, observed, covariance)
    assert fit.log_posterior == pytest.approx(special.logsumexp(log_densities), abs=0.02)
    assert covariance @ fit.solver.alpha == pytest.approx(mean, abs=0.01)
    variances = np.diag(covariance - covariance @ fit.solver.solve(covariance))
    assert np.sqrt(variances) == pytest.approx(sd, rel=0.03)


@pytest.mark.parametrize(
    ("likelihood", "observed"),
    [
        (NegativeBinomial(LOG, 1e-4), Observed.of(np.array([0.0, 20_000, 3]))),
        (Normal(PLAIN, 1e-6), Observed.of(np.array([-3.0, 4, 0.1]), np.array([-1, -1, 1]))),
    ],
)
def test_likelihoods_that_are_far_sharper_than_the_prior_get_their_moments(likelihood, observed):
    f = np.linspace(-30, 30, 600_001)
    logs = likelihood.log_likelihood(observed.only(np.arange(3)[:, None]), np.tile(f, (3, 1)))
    chances = special.softmax(logs - f**2 / 50, axis=1)
    mean, fit = chances @ f, propagated(likelihood, observed, 25 * np.eye(3))
    assert 25 * fit.solver.alpha == pytest.approx(mean, abs=0.02)
    assert 25 - 625 * fit.solver.cell_precisions == pytest.approx(chances @ f**2 - mean**2, 0.03)


@pytest.mark.parametrize(("mean", "variance"), [(-2, 0.5), (1, 2), (6, 0.3)])
def test_the_probabilities_of_counts_give_their_mean_and_interval(mean, variance):
    likelihood, y = NegativeBinomial(LOG, 0.02), np.arange(30_000.0)
    chances = np.exp(likelihood.log_density(y, mean + 0 * y, variance + 0 * y))
    f = np.array([mean]), np.array([variance])
    assert chances.sum() == pytest.approx(1, abs=1e-3)
    assert chances @ y == pytest.approx(likelihood.moments(*f)[0][0], rel=0.01)
    ends = np.searchsorted(np.cumsum(chances), [0.05, 0.95])
    assert np.ravel(likelihood.interval(*f, 0.9)) == pytest.approx(ends, rel=0.01)


@pytest.mark.parametrize(("kind", "scaling"), [(Normal, PLAIN), (Lognormal, LOG)])
def test_bounded_values_are_those_of_clipped_draws(kind, scaling):
    likelihood = kind(scaling, 0.16, (0.5, 2.0))
    f, noise = np.random.default_rng(0).normal([[0.4], [0]], [[0.7], [0.4]], (2, 400_000))
    y, at = np.clip(scaling.values(f + noise), 0.5, 2), (np.array([0.4]), np.array([0.49]))
    mean, variance = likelihood.moments(*at)
    assert [mean[0], variance[0]] == pytest.approx([y.mean(), likelihood.expected(f).var()], 0.01)

    def density(value):
        return np.exp(likelihood.log_density(np.array([value]), *at))[0]

    assert [density(0.5), density(2.0)] == pytest.approx([np.mean(y == 0.5), np.mean(y == 2)], 0.03)
    assert density(0.5) + integrate.quad(density, 0.5, 2)[0] + density(2.0) == pytest.approx(1)
    assert density(0.4) == density(2.1) == 0


class Poisson(Discrete):
    """A likelihood that the package lacks, with only what `Likelihood` says to supply."""

    link = "logarithm of the expected count"
    noise = 0.0

    @classmethod
    def start(cls, data):
        return Start(cls(Scaling(np.log(data.y.mean()), 1.0, True), 0.0), Observed.of(data.y))

    def log_likelihood(self, observed, f):
        return stats.poisson.logpmf(observed.values, self.expected(f))

    def expansion(self, observed, f):
        rates = self.expected(f)
        return Expansion(self.log_likelihood(observed, f), observed.values - rates, rates)

    def expected(self, f):
        return self.scaling.values(f)

    def cdf(self, y, f):
        return stats.poisson.cdf(y, self.expected(f))

    def describe(self):
        return {"Noise": "Poisson"}


def test_a_new_likelihood_needs_only_a_subclass_and_a_name(monkeypatch):
    monkeypatch.setitem(LIKELIHOODS, "poisson", Poisson)
    pool = Region(shapely.box(0, 0, 2, 1))
    X = pool.sample(80)
    rates = np.exp(1 + X[:, 0])
    gp = SurveyGP(pool, likelihood="poisson").fit(X, np.random.default_rng(0).poisson(rates))
    assert np.sqrt(np.mean(np.log(gp.predict(X) / rates) ** 2)) < 0.2
    low, high = gp.predict_interval(X)
    assert (low < rates).all() and (rates < high).all()
    assert "Poisson" in str(gp.summary())
