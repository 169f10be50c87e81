import numpy as np
import pytest

from ingp_explorer import InputError, extend_path, sample_path
from ingp_explorer.gp.sample_paths import conditional

KERNELS = {
    "exponential": lambda gaps: np.exp(-np.abs(gaps)),
    "squared_exponential": lambda gaps: np.exp(-(gaps**2) / 2),
}
UNEVEN = np.array([0, 0.01, 0.3, 0.35, 1.2, 1.3, 2.9, 3.0, 3.4])


def covariance(kernel, times, scale):
    return KERNELS[kernel](np.subtract.outer(times, times) / scale)


def grown(n_steps, step, seed, **more):
    times, values = step * np.arange(n_steps), []
    for i, time in enumerate(times):
        options = {"kernel": "squared_exponential", "scale": 1, "random_state": seed}
        values.append(extend_path(times[:i], values, time, **options | more))
    return np.array(values)


@pytest.mark.parametrize("kernel", KERNELS)
def test_drawn_and_extended_paths_have_the_kernels_covariance(kernel):
    paths = []
    for seed in range(2500):
        settings = {"kernel": kernel, "scale": 0.7, "random_state": seed}
        path = list(sample_path(UNEVEN[:6], **settings))
        for i in range(6, 9):
            path.append(extend_path(UNEVEN[:i], path, UNEVEN[i], **settings))
        paths.append(path)
    empirical = np.transpose(paths) @ paths / len(paths)
    assert empirical == pytest.approx(covariance(kernel, UNEVEN, 0.7), abs=0.09)


@pytest.mark.parametrize("inverse", ["regularised", "pseudo"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_one_step_is_a_dense_solve(kernel, inverse):
    times, values = np.array([0, 0.8, 1.1, 2.5, 3.1]), np.array([0.3, -1, -0.8, 0.5])
    K = covariance(kernel, times, 0.9)
    pull = np.linalg.solve(K[:4, :4], K[:4, 4])
    mean, variance = conditional(times[:4], values, times[4:], kernel, 0.9, inverse)
    assert [*mean, *variance] == pytest.approx([pull @ values, 1 - pull @ K[:4, 4]], abs=1e-5)


@pytest.mark.slow
def test_many_extensions_keep_their_variance_and_with_the_pseudo_inverse_lose_it():
    kept = np.array([grown(2000, 0.1, seed) for seed in range(5)])
    assert np.mean(kept**2) == pytest.approx(1, abs=0.15)
    assert np.mean(kept[:, 10:] * kept[:, :-10]) == pytest.approx(np.exp(-0.5), abs=0.15)
    assert np.mean(grown(2000, 0.1, 0, inverse="pseudo")[300:] ** 2) < 0.65


def test_a_fine_grid_gives_a_smooth_path_that_goes_on_smoothly():
    settings = {"kernel": "squared_exponential", "scale": 1, "random_state": 3}
    times = np.linspace(0, 3, 1500)
    path = sample_path(times, **settings)
    assert np.abs(np.diff(path, 2)).max() < 1e-4
    onward = extend_path(times, path, 3.002, **settings)
    assert onward == pytest.approx(2 * path[-1] - path[-2], abs=1e-3)


def test_a_seed_repeats_a_path_and_none_does_not():
    def draw(**more):
        return sample_path(UNEVEN, kernel="exponential", scale=1, **more).tolist()

    assert draw(random_state=1) == draw(random_state=1) != draw(random_state=2)
    assert draw() != draw()
    assert sample_path([], kernel="exponential", scale=1).shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [0, 2, 1]}, "1 follows 2 at index 2. Sort"),
        ({"times": [0, 1, 1]}, "1 is repeated at index 2"),
        ({"times": [0, np.nan, 1]}, "times has NaN"),
        ({"times": [[0, 1, 2]]}, "list of numbers"),
        ({"kernel": "rbf"}, "'exponential', 'squared_exponential'"),
        ({"scale": 0}, "scale must be a positive"),
        ({"next_time": 2}, "later than the last time, 2"),
        ({"next_time": np.inf}, "one finite number"),
        ({"values": [1, 2]}, "each of the 3 times"),
        ({"inverse": "exact"}, "inverse must be"),
    ],
)
def test_bad_input_is_named(change, message):
    shared = {"times": [0, 1, 2], "kernel": "exponential", "scale": 1}
    with pytest.raises(InputError, match=message):
        extend_path(**shared | {"values": [0, 0, 0], "next_time": 3} | change)
    if change.keys() <= shared.keys():
        with pytest.raises(InputError, match=message):
            sample_path(**shared | change)
