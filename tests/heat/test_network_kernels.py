import pytest

import ingp_explorer as ingp
from tests import networks
from tests.cases import relative_error


@pytest.mark.parametrize(("method", "most"), [("exact", 0.01), ("transfer", 0.03)])
@pytest.mark.parametrize("case", networks.CLOSED_FORMS)
def test_the_kernel_has_its_closed_form(case, method, most):
    for t in (0.01, 1):
        network, X, truth = networks.CLOSED_FORMS[case](t)
        assert relative_error(ingp.heat_kernel(network, method)(X, t=t), truth) < most


@pytest.mark.parametrize("lines", [networks.tree(60), networks.streets(60)])
def test_counted_paths_agree_with_the_elements_even_if_a_step_passes_several_junctions(lines):
    network, t = ingp.Network(lines), 6000.0**2
    start, grid = network.sample(1), network.grid(300)
    counted = ingp.heat_kernel(network, "window", n_paths=40_000, window=500, dt=t)
    exact = ingp.heat_kernel(network)(start, grid, t=t)
    assert relative_error(counted(start, grid, t=t), exact) < 0.05
