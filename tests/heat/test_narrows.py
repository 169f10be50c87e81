import numpy as np
import pytest

import ingp_explorer as ingp
from ingp_explorer.heat.cover import WINDOW_RADIUS
from ingp_explorer.heat.distances import node_graph
from tests import meshes
from tests.curved import KERNELS, voxels
from tests.narrows import (
    NARROWS,
    TURN,
    chambers,
    narrow_errors,
    pipe_kernel,
    revolved,
    sheet,
    two_rooms,
)

#: These take several seconds each, and are left to the benchmark.
SLOW = (
    "Sheets and a strip 0.01 wide",
    "Solid drums and a pipe 0.02 wide",
    "Solid drums and a hole of 0.08 in a wall",
    "Blocks and a slot 0.02 wide",
)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NARROWS if name not in SLOW])
def test_the_right_amount_passes_a_narrow_place(name):
    [(whole, passing)] = narrow_errors(name)
    assert whole < 0.015
    assert abs(passing) < 0.045


def test_the_reference_for_a_pipe_has_rayleighs_resistance():
    """Two chambers even out at the rate (1/V + 1/V) / R, and each mouth adds 0.82 radii to R."""
    radius, length, volume, t = 0.01, 0.4, np.pi * 0.6**2, 500
    rate = 2 / volume * np.pi * radius**2 / (length + 2 * 0.82 * radius)
    K = pipe_kernel(TURN.apply([[0.3, 0, -0.8], [0.3, 0, 0.8]]), t, radius, length)
    assert K[0, 1] == pytest.approx((1 - np.exp(-rate * t / 2)) / (2 * volume), rel=0.003)


def test_samples_give_a_thin_pipe_its_volume():
    solid = ingp.Solid(*revolved(chambers(0.01, 0.4), same_area=True))
    states, weights, _ = solid._graded_quadrature(solid._spacing, 100, np.random.default_rng(0))
    in_pipe = abs(TURN.inv().apply(states)[:, 2]) < 0.2
    assert weights[in_pipe].sum() == pytest.approx(np.pi * 0.01**2 * 0.4, rel=0.02)


def ball_of_cubes():
    return voxels(np.linalg.norm(np.indices((24, 24, 24)) - 11.5, axis=0) < 11.8)


PLAIN = {name: case[0] for name, case in KERNELS.items()} | {
    "pleats": lambda: ingp.MeshSurface(*meshes.pleats()[0]),
    "cylinder": lambda: ingp.MeshSurface(*meshes.cylinder_mesh()),
    "rough surface": lambda: ingp.MeshSurface(*ball_of_cubes()),
    "rough solid": lambda: ingp.Solid(*ball_of_cubes()),
}


@pytest.mark.filterwarnings("ignore:The mesh was mended")
@pytest.mark.parametrize("name", PLAIN)
def test_corners_folds_and_roughness_cost_no_more_nodes(name):
    space = PLAIN[name]()
    assert space._narrows(space._spacing) is None


def test_a_sieve_gets_a_bounded_number_of_samples():
    sieve = np.ones((41, 41, 21), dtype=bool)
    sieve[:, :, 8:13] = False
    sieve[2::4, 2::4] = True
    solid = ingp.Solid(*voxels(sieve))
    samples = solid._graded_quadrature(solid._spacing, 10, np.random.default_rng(0))
    assert 1.2 < len(samples.states) / (10 * solid._patches(solid._spacing)) < 4


def test_the_nodes_of_invented_truths_ignore_narrow_places():
    surface = ingp.MeshSurface(*sheet(two_rooms(0.02, 0.01)))
    assert surface._narrows(surface._spacing) is not None
    assert np.allclose(node_graph(surface).cover.radii, WINDOW_RADIUS * surface._spacing)
