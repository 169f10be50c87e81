"""The survey model's solvers and mesh, against dense algebra and closed forms."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special, stats
from scipy.spatial.distance import cdist

from ingp_explorer import Region
from ingp_explorer.cholesky import SparseCholesky
from ingp_explorer.gp.kernels.markov import MarkovField, Setting
from ingp_explorer.gp.likelihoods.scatter import Scatter
from ingp_explorer.gp.places import Places, merge
from ingp_explorer.gp.solvers.averaging import Data, Member
from ingp_explorer.gp.solvers.means import fit_mean
from ingp_explorer.gp.solvers.mixture import Mixture
from ingp_explorer.gp.solvers.weights import DenseSolver, ModalSolver, SparseSolver
from ingp_explorer.heat.linear_elements import elements_around
from ingp_explorer.spaces.region.simplify import simplified
from ingp_explorer.tasks import Workers
from tests.shapes import HARD, slit

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
SEEDS = st.integers(0, 2**32)
SQUARE = Region(shapely.box(0, 0, 1, 1))


def positive_definite(n, rng):
    root = sparse.random_array((n, n), density=min(3 / n, 1), rng=rng) + sparse.eye_array(n)
    return sparse.csr_array(root @ root.T + 0.1 * sparse.eye_array(n))


@seeded
@given(st.integers(1, 80), SEEDS)
def test_the_sparse_factor_gives_what_a_dense_inverse_does(n, seed):
    rng = np.random.default_rng(seed)
    factor, matrix = SparseCholesky(positive_definite(n, rng)), positive_definite(n, rng)
    for own in (matrix, 3 * matrix):  # A new pattern, and then the same one.
        factor.update(own)
        inverse, right = np.linalg.inv(own.toarray()), rng.normal(size=(n, 3))
        root = factor.colour(np.eye(n))
        assert factor.log_det == pytest.approx(-np.linalg.slogdet(inverse)[1])
        assert factor.solve(right) == pytest.approx(inverse @ right)
        assert factor.inverse(*own.nonzero()) == pytest.approx(inverse[own.nonzero()], abs=1e-10)
        assert root @ root.T == pytest.approx(inverse, abs=1e-10)


@seeded
@given(st.integers(1, 40), st.integers(2, 40), SEEDS)
def test_every_solver_gives_the_dense_likelihood(n, size, seed):
    rng = np.random.default_rng(seed)
    basis = sparse.csr_array(sparse.random_array((n, size), density=0.3, rng=rng))
    noise, data = rng.uniform(0.01, 1, n), rng.normal(size=(n, 2))
    full, diagonal = positive_definite(size, rng), sparse.diags_array(rng.uniform(0.1, 9, size))
    for kind, precision, rows in [
        (SparseSolver, full, basis),
        (DenseSolver, full, basis),
        (ModalSolver, diagonal, basis.toarray()),
        (DenseSolver, diagonal, basis.toarray()),
    ]:
        covariance = basis @ np.linalg.inv(precision.toarray()) @ basis.T + np.diag(noise)
        gram, log_det = kind(precision, rows).evidence(noise, data)
        assert gram == pytest.approx(data.T @ np.linalg.solve(covariance, data))
        assert log_det == pytest.approx(np.linalg.slogdet(covariance)[1])


def test_the_means_chances_are_those_of_normal_densities():
    rng, n = np.random.default_rng(0), 30
    covariance, effect = positive_definite(n, rng).toarray(), rng.normal(size=n)
    z = 5 + 0.25 * effect + np.linalg.cholesky(covariance) @ rng.normal(size=n) / 2
    columns, none = np.column_stack([z, np.ones(n), effect]), Scatter(0, 0, np.ones(n))
    mean = fit_mean(columns.T @ np.linalg.solve(covariance, columns), n, 1, none, 1)

    def height(share):
        parts = 1e5 + share * np.outer(effect, effect)
        scales = np.geomspace(0.1, 1, 200)
        return max(stats.multivariate_normal.logpdf(z, cov=s * covariance + parts) for s in scales)

    assert 0.05 < mean.chances[0] < 0.995
    assert special.logit(mean.chances[0]) == pytest.approx(height(1) - height(0), abs=0.02)


@pytest.mark.parametrize("shore", ["reflecting", "partly absorbing", "free", "absorbing"])
def test_the_sparse_posterior_is_the_dense_one(shore):
    region = Region(slit(), shore="absorbing" if shore == "absorbing" else "reflecting")
    X, at = region.sample(40), region.sample(200, 1)
    field, setting, z = (
        MarkovField(region, X, 0.02, True),
        Setting(shore, 2, 1j),
        np.sin(3 * X[:, 0]),
    )
    field.optional = field.optional[:, :0]
    data = Data.of(field, field.basis(X), z, Scatter(0, 0, np.ones(40)))
    mixture = Mixture(field, data, [Member(setting, 1e-4, 0.0, None)], Workers())

    precision, B, onward = field.precision(setting), field.basis(X), field.basis(at)
    prior = np.linalg.inv(precision.matrix.toarray()) + 1e4 * field.fixed @ field.fixed.T
    covariance = B @ prior @ B.T + np.diag(data.noise(precision, 1e-4))
    gain, dof = np.linalg.solve(covariance, B @ prior).T, 40 - data.n_fixed
    posterior = (prior - gain @ (B @ prior)) * (z @ np.linalg.solve(covariance, z)) / (dof - 2)
    mean, variance = mixture.mean_and_variance(at)
    assert mean == pytest.approx(onward @ gain @ z, abs=1e-4)
    exact = np.diag(onward @ posterior @ onward.T)
    assert mixture._resolved(onward) == pytest.approx(exact, rel=2e-3)
    assert variance.mean() == pytest.approx(exact.mean(), rel=0.1)
    total = field.integrals @ gain @ z, field.integrals @ posterior @ field.integrals
    assert mixture.integral == pytest.approx(total, rel=2e-3)


@pytest.mark.parametrize(("shore", "error"), [("reflecting", 0.03), ("free", 0.2)])
def test_far_from_the_shore_the_covariance_is_materns(shore, error):
    X = 0.5 + np.outer(np.linspace(-0.1, 0.1, 9), [0.8, 0.6])
    field, kappa = MarkovField(SQUARE, SQUARE.sample(500), 0.005, False), 16
    ours = SparseCholesky(field.precision(Setting(shore, 4)).matrix).sandwich(field.basis(X))
    r = np.maximum(kappa * cdist(X, X), 1e-9)
    assert ours * 4 * np.pi * kappa**2 == pytest.approx(r * special.k1(r), abs=error)


def test_the_energies_are_those_of_a_plane():
    elements = elements_around(Region(slit()), np.array([[0.5, 0.5]]), 0.01)
    stiffness, bending = elements.energies(np.eye(2))
    plane = elements.vertices @ [3, 4]
    assert elements.mass.sum() == pytest.approx(1)
    assert elements.shore.sum() == pytest.approx(11 / 2, rel=1e-3)
    assert plane @ stiffness @ plane == pytest.approx(25)
    assert plane @ bending @ plane == pytest.approx(0, abs=1e-4)


def test_the_mesh_is_fine_where_the_data_are():
    corner = 0.1 + 0.1 * SQUARE.sample(400)
    elements = elements_around(SQUARE, corner, 1e-4)
    near, far = (np.median(elements.basis(own) @ elements.mass) for own in (corner, 1 - corner))
    assert far > 50 * near and len(elements.mass) < 12_000


@seeded
@given(SEEDS)
def test_simplifying_closes_no_strait_and_opens_no_spit(seed):
    rng, x = np.random.default_rng(seed), np.linspace(-0.1, 0.9, 300)
    line = shapely.LineString(np.column_stack([x, 0.5 + rng.normal(0, 0.004, 300).cumsum()]))
    thin = line.buffer(1e-4, 2)
    for water in (shapely.box(0, 0, 1, 1) - thin, shapely.box(0.8, -1, 2, 2) | thin):
        simpler = simplified(water, 0.02)
        assert shapely.get_num_coordinates(simpler) < shapely.get_num_coordinates(water)
        crossings = shapely.crosses(
            shapely.LineString(line.coords[1:-1]), [water.boundary, simpler.boundary]
        )
        assert simpler.is_valid and crossings[0] == crossings[1]


@pytest.mark.parametrize("shape", HARD)
def test_places_hold_only_near_rows_that_see_each_other_in_any_order(shape):
    region, order = Region(shape()), np.random.default_rng(0).permutation(3000)
    X, radius = region.sample(3000), region.spacing / 2
    places, again = (merge(region, own, own, radius) for own in (X, X[order]))
    assert len(places.counts) < 1500 and places.counts.sum() == 3000
    assert np.linalg.norm(X - places.states[places.of_row], axis=1).max() < 2.5 * radius
    assert np.array_equal(region.basin_of(X), region.basin_of(places.states)[places.of_row])
    assert np.array_equal(again.of_row, places.of_row[order])


def test_rows_on_either_side_of_a_thin_wall_are_two_places():
    X = np.array([[0.999, 0.5], [0.998, 0.5], [1.001, 0.5]])
    assert merge(Region(slit()), X, X, 0.1).of_row.tolist() == [0, 0, 1]


def test_the_scatter_tells_the_noise_from_the_places_own_variance():
    rng, of_row = np.random.default_rng(0), np.repeat(np.arange(500), 4)
    places = Places(np.zeros((500, 2)), of_row, np.full(500, 4))
    y = rng.normal(0, 2, 500)[of_row] + rng.normal(0, 1, 2000)
    assert Scatter.within(places, y).split(places.means(y).var()) == pytest.approx((4, 1), rel=0.1)
