from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from scipy import stats

from ingp_explorer import Euclidean, InputError, InputWarning, Region, heat_kernel
from ingp_explorer.heat.spectral import kernel_cache
from tests.cases import box_kernel, reference, relative_error
from tests.shapes import HARD, two_lakes

RECTANGLE = Region(shapely.box(0, 0, 2, 1))


@pytest.mark.parametrize(("method", "limit"), [("transfer", 0.02), ("exact", 0.005)])
@pytest.mark.parametrize("name", ["u_shape", "aral"])
def test_kernels_match_the_references_at_every_time(shared, name, method, limit):
    region, points, kernels = reference(name)
    for t, truth in kernels.items():
        assert relative_error(heat_kernel(region, method)(points, t=t), truth) < limit


def test_counted_paths_match_the_reference_on_the_u(shared):
    region, points, kernels = reference("u_shape")
    counted = heat_kernel(region, "window", n_paths=100_000, window=0.1)(points[::4], points, t=0.4)
    assert relative_error(counted, kernels[0.4][::4]) < 0.04


@pytest.mark.parametrize("t", [0.01, 0.05, 0.5, 50])
@pytest.mark.parametrize(("method", "limit"), [("transfer", 0.02), ("exact", 0.003)])
def test_a_rectangle_has_its_cosine_series(method, limit, t):
    X, Y = RECTANGLE.sample(30), RECTANGLE.grid(100)
    kernel = heat_kernel(RECTANGLE, method)(X, Y, t=t)
    assert relative_error(kernel, box_kernel(X, Y, t, (2, 1))) < limit


@pytest.mark.slow
@pytest.mark.parametrize("shape", HARD)
def test_transfer_and_finite_elements_agree_on_hard_shores(shape):
    region = Region(shape())
    points, t = region.sample(80), 8 * region._spacing**2
    truth = heat_kernel(region, "exact")(points, t=t)
    assert relative_error(heat_kernel(region)(points, t=t), truth) < 0.03


def test_the_line_has_the_normal_density():
    x = np.linspace(-9, 9, 70)
    truth = stats.norm(0, np.sqrt(10)).pdf(x)
    assert heat_kernel(Euclidean(1))([[0]], x[:, None], t=10)[0] == pytest.approx(truth)
    counted = heat_kernel(Euclidean(1), "window", n_paths=300_000, window=0.5)([[0]], x, t=10)[0]
    assert np.median(np.abs(counted / truth - 1)) < 0.02


@pytest.mark.parametrize("t", [0.03, 0.4, 1e4])
def test_the_transfer_kernel_is_a_covariance(u, t):
    kernel = heat_kernel(u)(u.sample(200), t=t)
    assert kernel == pytest.approx(kernel.T)
    assert np.linalg.eigvalsh(kernel)[0] > -1e-6 * kernel.max()


@pytest.mark.parametrize("method", ["transfer", "exact", "window"])
def test_no_heat_passes_between_parts(method):
    kernel = heat_kernel(Region(two_lakes()), method)(
        [[0.99, 0.5]], [[0.9, 0.5], [1.01, 0.5]], t=20
    )
    assert kernel[0, 0] == pytest.approx(1, rel=0.15)
    assert kernel[0, 1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("scale", [1e-4, 1e5])
def test_the_unit_of_length_does_not_matter(scale):
    region = Region(shapely.box(7 * scale, 0, 9 * scale, scale))
    X = RECTANGLE.sample(30)
    kernel = heat_kernel(region)((X + np.array([7, 0])) * scale, t=0.2 * scale**2) * scale**2
    assert relative_error(kernel, box_kernel(X, X, 0.2, (2, 1))) < 0.01


@pytest.mark.parametrize("method", ["transfer", "window"])
def test_the_seed_decides_the_numbers_and_the_workers_do_not(method):
    def kernel(**settings):
        kernel_cache.clear()
        return heat_kernel(RECTANGLE, method, **settings)(RECTANGLE.sample(3), t=0.2)

    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(kernel(n_jobs=1), kernel(executor=pool))
    assert not np.array_equal(kernel(), kernel(random_state=1))


def test_a_time_below_the_spacing_is_warned_of_or_refused():
    k = heat_kernel(RECTANGLE, window=0.22)
    with pytest.warns(InputWarning, match="shorter than"):
        k([[1, 0.5]], t=0.005)
    with pytest.raises(InputError, match="shorter than"):
        k([[1, 0.5]], t=0.001)


@pytest.mark.parametrize(
    ("settings", "t", "cause"),
    [
        ({}, 0, "diffusion time"),
        ({}, np.nan, "diffusion time"),
        ({"method": "window", "window": -1}, 1, "window w"),
        ({"window": 1e-4}, 1, "nodes"),
        ({"method": "exact", "n_paths": 100}, 1, "cannot honour n_paths"),
        ({"method": "fast"}, 1, "must be one of"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused(settings, t, cause):
    with pytest.raises(InputError, match=cause):
        heat_kernel(RECTANGLE, **settings)([[1, 0.5]], t=t)


def test_the_transfer_estimator_needs_a_bounded_space():
    with pytest.raises(InputError, match="bounded space"):
        heat_kernel(Euclidean(2), "transfer")
