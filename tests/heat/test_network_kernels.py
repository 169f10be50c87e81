import numpy as np
import pytest
import shapely
from scipy import stats

import ingp_explorer as ingp
from tests import networks
from tests.cases import relative_error

METHODS = pytest.mark.parametrize(("method", "most"), [("exact", 0.01), ("transfer", 0.03)])


@METHODS
@pytest.mark.parametrize(("shore", "wave"), [("reflecting", np.cos), ("absorbing", np.sin)])
def test_one_bent_line_has_the_series_of_an_interval(method, most, shore, wave):
    line = shapely.LineString([(0, 0), (5, 0), (5, 0.1), (0.1, 0.1)])
    s, numbers = np.linspace(0, 10, 41), np.arange(300) * np.pi / 10
    X = shapely.get_coordinates(shapely.line_interpolate_point(line, s))
    modes = wave(np.outer(s, numbers)) * np.sqrt(np.where(numbers, 2, 1) / 10)
    k = ingp.heat_kernel(ingp.Network(line, shore=shore), method)
    for t in (0.01, 2):
        assert relative_error(k(X, t=t), modes * np.exp(-(numbers**2) * t / 2) @ modes.T) < most


@METHODS
def test_a_ring_has_the_wrapped_normal_kernel(method, most):
    ring, s = ingp.Network(shapely.box(0, 0, 1, 1).exterior), np.arange(40) / 10
    wrapped = sum(stats.norm.pdf(s[:, None] - s + 4 * n, scale=0.7) for n in range(-2, 3))
    assert relative_error(ingp.heat_kernel(ring, method)(ring.grid(40), t=0.49), wrapped) < most


@METHODS
def test_two_thirds_of_the_free_kernel_pass_into_each_other_branch(method, most):
    r, arm = np.tile(np.linspace(0, 2, 11), 3), np.repeat(range(3), 11)
    k = ingp.heat_kernel(ingp.Network(networks.junction()), method)
    for sd in (0.3, 1):
        direct, through = (stats.norm.pdf(r[:, None] + sign * r, scale=sd) for sign in (-1, 1))
        truth = np.where(arm[:, None] == arm, direct - through / 3, 2 / 3 * through)
        assert relative_error(k(r[:, None] * networks.ARMS[arm], t=sd**2), truth) < most


@pytest.mark.parametrize("lines", [networks.tree(60), networks.streets(60)])
def test_counted_paths_agree_with_the_elements_even_if_a_step_passes_several_junctions(lines):
    network, t = ingp.Network(lines), 6000.0**2
    start, grid = network.sample(1), network.grid(300)
    counted = ingp.heat_kernel(network, "window", n_paths=40_000, window=500, dt=t)
    exact = ingp.heat_kernel(network)(start, grid, t=t)
    assert relative_error(counted(start, grid, t=t), exact) < 0.05
