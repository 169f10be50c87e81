"""The survey model's sparse factor and mesh, against dense algebra and closed forms."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special
from scipy.spatial.distance import cdist

from ingp_explorer import Region
from ingp_explorer._internal.cholesky import SparseCholesky, _idle_solvers
from ingp_explorer.gp.kernels.markov import MarkovField, MarkovSetting
from ingp_explorer.gp.likelihoods.scatter import Scatter
from ingp_explorer.gp.places import Places, merge
from ingp_explorer.heat.elements.flat import elements_around
from ingp_explorer.spaces.region.simplify import simplified
from tests.shapes import HARD, slit

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
SEEDS = st.integers(0, 2**32)
SQUARE = Region(shapely.box(0, 0, 1, 1))


def positive_definite(n, rng):
    root = sparse.random_array((n, n), density=min(3 / n, 1), rng=rng) + sparse.eye_array(n)
    return sparse.csr_array(root @ root.T + 0.1 * sparse.eye_array(n))


@pytest.mark.slow
@seeded
@given(st.integers(1, 80), SEEDS)
def test_the_sparse_factor_gives_what_a_dense_inverse_does(n, seed):
    rng = np.random.default_rng(seed)
    matrix = positive_definite(n, rng)
    # The second matrix has the pattern of the first, and must leave its factor as it was.
    for factor, precision in [(SparseCholesky(each), each) for each in (matrix, 3 * matrix)]:
        inverse, right = np.linalg.inv(precision.toarray()), rng.normal(size=(n, 3))
        root = factor.sample(np.eye(n))
        assert factor.log_det == pytest.approx(-np.linalg.slogdet(inverse)[1])
        assert factor.solve(right) == pytest.approx(inverse @ right)
        assert factor.inverse(*precision.nonzero()) == pytest.approx(
            inverse[precision.nonzero()], abs=1e-10
        )
        assert root @ root.T == pytest.approx(inverse, abs=1e-10)
        assert factor.sandwich(precision) == pytest.approx(precision.toarray(), abs=1e-8)


@pytest.mark.parametrize("corner", [1.0, 0.5])
@pytest.mark.parametrize("is_known", [False, True])
def test_a_matrix_that_is_not_positive_definite_is_refused_whatever_its_pattern(is_known, corner):
    _idle_solvers.clear()
    if is_known:
        SparseCholesky(sparse.csr_array([[2.0, 1], [1, 2]]))
    with pytest.raises(np.linalg.LinAlgError):
        SparseCholesky(sparse.csr_array([[1.0, 1], [1, corner]]))


@pytest.mark.parametrize(("shore", "error"), [("reflecting", 0.03), ("free", 0.2)])
def test_far_from_the_shore_the_covariance_is_materns(shore, error):
    X = 0.5 + np.outer(np.linspace(-0.1, 0.1, 9), [0.8, 0.6])
    field, kappa = MarkovField(SQUARE, SQUARE.sample(500), 0.005), 16
    ours = SparseCholesky(field.precision(MarkovSetting(shore, 4)).matrix).sandwich(field.basis(X))
    r = np.maximum(kappa * cdist(X, X), 1e-9)
    assert ours * 4 * np.pi * kappa**2 == pytest.approx(r * special.k1(r), abs=error)


def test_a_smoothed_field_has_the_covariance_of_its_spectrum():
    X = 0.5 + np.outer(np.linspace(0, 0.1, 5), [0.8, 0.6])
    field, setting = MarkovField(SQUARE, SQUARE.sample(500), 0.005), MarkovSetting("reflecting", 4)
    ours = field.covariance(setting._replace(smoothing=1 / 12), field.basis(X))[0]
    k = np.linspace(0, 600, 20_000)
    spectrum = k / (2 * np.pi * (16**2 + k**2) ** 2 * (1 + k**2 / 12**2))
    exact = special.j0(np.outer(cdist(X[:1], X)[0], k)) @ spectrum * k[1]
    assert ours == pytest.approx(exact, rel=0.05)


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
    near, far = (
        np.median(elements.basis(points) @ elements.mass) for points in (corner, 1 - corner)
    )
    assert far > 50 * near and len(elements.mass) < 12_000


@seeded
@given(SEEDS)
def test_simplifying_closes_no_strait_and_opens_no_spit(seed):
    rng, x = np.random.default_rng(seed), np.linspace(-0.1, 0.9, 300)
    line = shapely.LineString(np.column_stack([x, 0.5 + rng.normal(0, 0.004, 300).cumsum()]))
    thin_qr = line.buffer(1e-4, 2)
    for water in (shapely.box(0, 0, 1, 1) - thin_qr, shapely.box(0.8, -1, 2, 2) | thin_qr):
        simpler = simplified(water, 0.02)
        assert shapely.get_num_coordinates(simpler) < shapely.get_num_coordinates(water)
        crossings = shapely.crosses(
            shapely.LineString(line.coords[1:-1]), [water.boundary, simpler.boundary]
        )
        assert simpler.is_valid and crossings[0] == crossings[1]


@pytest.mark.parametrize("shape", HARD)
def test_places_hold_only_near_rows_that_see_each_other_in_any_order(shape):
    region, order = Region(shape()), np.random.default_rng(0).permutation(3000)
    X, radius = region.sample(3000), region._spacing / 2
    places, again = (merge(region, points, points, radius) for points in (X, X[order]))
    assert len(places.counts) < 1500 and places.counts.sum() == 3000
    assert np.linalg.norm(X - places.states[places.of_row], axis=1).max() < 2.5 * radius
    assert np.array_equal(region._basin_of(X), region._basin_of(places.states)[places.of_row])
    assert np.array_equal(again.of_row, places.of_row[order])


def test_rows_on_either_side_of_a_thin_wall_are_two_places():
    X = np.array([[0.999, 0.5], [0.998, 0.5], [1.001, 0.5]])
    assert merge(Region(slit()), X, X, 0.1).of_row.tolist() == [0, 0, 1]


def test_the_scatter_tells_the_noise_from_the_places_own_variance():
    rng, of_row = np.random.default_rng(0), np.repeat(np.arange(500), 4)
    places = Places(np.zeros((500, 2)), of_row, np.full(500, 4))
    y = rng.normal(0, 2, 500)[of_row] + rng.normal(0, 1, 2000)
    assert Scatter.within(places, y).split(places.means(y).var()) == pytest.approx((4, 1), rel=0.1)
