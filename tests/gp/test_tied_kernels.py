"""The solvers for one tied kernel, against the dense solver."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from ingp_explorer import Euclidean
from ingp_explorer.gp.cells import Cells
from ingp_explorer.gp.kernels.family import Setting
from ingp_explorer.gp.kernels.induced import Induced
from ingp_explorer.gp.kernels.matern import Stationary
from ingp_explorer.gp.likelihoods.base import Observed
from ingp_explorer.gp.likelihoods.counts import Bernoulli
from ingp_explorer.gp.likelihoods.laplace import Sites
from ingp_explorer.gp.likelihoods.scaling import Scaling
from ingp_explorer.gp.solvers.dense import DenseSolver
from ingp_explorer.gp.solvers.eigen import EigenSolver
from ingp_explorer.gp.solvers.features import FeatureSolver
from ingp_explorer.gp.terms.kernel import TiedKernel
from ingp_explorer.gp.terms.model import LatentModel

N = 30
X = np.random.default_rng(0).uniform(-2, 2, (N, 2))
FULL = Stationary(Euclidean(2))
FAMILIES = {"full rank": FULL, "low rank": Induced(FULL, X[:7] + 0.1)}
SETTING, VALUES = Setting(1.5, (0.8,)), {TiedKernel.key: 2.5}


def assert_agrees_with_the_dense_solver(solver):
    dense = DenseSolver(solver.model, solver.values, solver.sites)
    right = np.random.default_rng(1).normal(size=(len(dense.alpha), 2))
    assert solver.solve(right) == pytest.approx(dense.solve(right))
    for name in ("alpha", "log_det", "cell_precisions", "place_precisions"):
        assert getattr(solver, name) == pytest.approx(getattr(dense, name))
    ours, theirs = (s.derivative(solver.model.parts[0], TiedKernel.key) for s in (solver, dense))
    assert ours.direction == pytest.approx(theirs.direction)
    assert ours.trace == pytest.approx(theirs.trace)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("copies", [1, 3])
def test_the_feature_solver_gives_the_dense_ones_numbers(family, copies):
    rng = np.random.default_rng(0)
    sites = Sites(rng.normal(size=copies * N), rng.uniform(0.1, 3, copies * N))
    cells = Cells.separate(np.tile(X, (copies, 1)), Observed.of(sites.values))
    term = TiedKernel(FAMILIES[family].tie(X)(SETTING), copies=copies)
    assert_agrees_with_the_dense_solver(FeatureSolver(LatentModel.tied(cells, term), VALUES, sites))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_eigen_solver_gives_the_dense_ones_numbers_for_each_noise(family):
    y, precisions = np.random.default_rng(0).normal(size=N), np.array([[0.5], [40.0]])
    term = TiedKernel(FAMILIES[family].tie(X)(SETTING))
    model = LatentModel.tied(Cells.separate(X, Observed.of(y)), term)
    both = EigenSolver(model, VALUES, Sites(y, precisions))
    for row, precision in enumerate(precisions):
        solver = EigenSolver(model, VALUES, Sites(y, np.full(N, precision)))
        assert_agrees_with_the_dense_solver(solver)
        assert both.alpha[row] == pytest.approx(solver.alpha)
        assert both.cell_precisions[row] == pytest.approx(solver.cell_precisions)


def test_as_a_term_a_tied_kernel_has_its_familys_covariance():
    functions, view = TiedKernel(FULL.tie(X)(SETTING)).functions(None), FULL.view(X)
    assert functions @ functions.T == pytest.approx(FULL.between(view, view, SETTING))


@pytest.mark.parametrize("yes", [0, 1])
@pytest.mark.parametrize(("mean", "sd"), [(0.3, 0.5), (-4, 2), (20, 30), (-90, 3), (-60, 12)])
def test_a_yes_or_no_tilts_a_normal_as_quadrature_says(yes, mean, sd):
    f = mean + sd * np.linspace(-12, 12, 20_001)
    density = stats.norm.pdf(f, mean, sd) * special.expit((2 * yes - 1) * (1.5 * f + 0.4))
    chance, centre = integrate.trapezoid(density, f), np.average(f, weights=density)
    exact = np.log(chance), centre, np.average((f - centre) ** 2, weights=density)
    likelihood, normal = Bernoulli(Scaling(0.4, 1.5, False), 0), np.array([[mean], [sd**2]], float)
    assert np.ravel(likelihood.tilted(np.array([yes]), *normal)) == pytest.approx(exact, 1e-4, 1e-5)
    assert likelihood.mean(*normal) == pytest.approx(chance if yes else 1 - chance, abs=1e-8)
