import numpy as np
import pytest
from scipy import stats

from ingp_explorer import Sphere, Torus, brownian_paths
from tests.cases import interval_kernel
from tests.curved import BITE, parallelogram, skewed_rectangle

N = 20_000


def ends(space, start, n_steps, dt, **settings):
    return brownian_paths(
        space, start, n_paths=N, n_steps=n_steps, dt=dt, keep_every=n_steps, **settings
    )[:, -1]


def is_uniform(shares):
    return stats.kstest(shares, "uniform").pvalue > 0.001


def area_below(tube):
    """The share of the torus (3, 2) with a tube angle from −π up to this."""
    return (tube + np.pi + 2 / 3 * np.sin(tube)) / (2 * np.pi)


@pytest.mark.parametrize(("n_steps", "dt"), [(400, 0.3), (20, 30)])
def test_long_paths_on_the_torus_are_uniform_in_area_at_any_step(n_steps, dt):
    x, y, z = ends(Torus(), [5, 0, 0], n_steps, dt).T
    assert np.hypot(np.hypot(x, y) - 3, z) == pytest.approx(2)
    assert is_uniform(area_below(np.arctan2(z, np.hypot(x, y) - 3)))
    assert is_uniform(np.arctan2(y, x) / (2 * np.pi) + 0.5)


@pytest.mark.parametrize(("drift", "passes"), [(1, True), (2, False)])
def test_that_test_fails_with_the_papers_doubled_drift(drift, passes):
    """dθ = −sin θ / (2r (R + r cos θ)) dt + dB / r."""
    rng, tube, dt = np.random.default_rng(0), np.zeros(N), 0.1
    for _ in range(800):
        pull = -np.sin(tube) / (4 * (3 + 2 * np.cos(tube)))
        tube += drift * pull * dt + rng.standard_normal(N) * dt**0.5 / 2
    assert is_uniform(area_below(np.angle(np.exp(1j * tube)))) == passes


@pytest.mark.parametrize("start", [[0, 0, 2], [0, 0, -2], [0.02, 0, 1.9999], [0, 2, 0]])
def test_paths_spread_alike_from_the_poles_and_the_equator(start):
    """The mean position shrinks by exp(−t / R²)."""
    mean = ends(Sphere(2), start, 100, 0.02).mean(axis=0)
    assert mean == pytest.approx(np.exp(-0.5) * np.array(start), abs=0.025)


def test_paths_reflect_rightly_in_a_skewed_chart():
    """Near one edge of a flat surface, the motion along it stays free."""
    x, y = ends(parallelogram(), [1, 0.01], 5, 0.002).T
    assert stats.kstest(x, stats.norm(1, 0.1).cdf).pvalue > 0.001
    assert stats.kstest(y, "foldnorm", (0.1, 0, 0.1)).pvalue > 0.001
    assert abs(np.corrcoef(x, y)[0, 1]) < 0.025


def test_paths_in_a_bent_chart_have_the_rectangles_density():
    X = ends(skewed_rectangle(), [0.1, 0.9, 0], 20, 0.01)
    for axis, (start, side) in enumerate([(0.1, 2), (0.9, 1)]):
        density, edges = np.histogram(X[:, axis], 10, (0, side), density=True)
        expected = interval_kernel([start], (edges[1:] + edges[:-1]) / 2, 0.2, side)[0]
        assert density == pytest.approx(expected, abs=0.07)


@pytest.mark.parametrize("rule", ["reflect", "resample"])
def test_no_path_jumps_the_bite(rule):
    torus = Torus(6, 4, BITE)
    x, y, _ = ends(torus, torus.embed([0, BITE[0]])[0], 3, 0.3, on_crossing=rule).T
    assert np.arctan2(y, x).min() >= BITE[0] - 1e-12
