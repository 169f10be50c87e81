import numpy as np
import pytest
import shapely
from scipy import stats

from ingp_explorer import Euclidean, InputError, Region, brownian_paths
from ingp_explorer._internal.normals import LANES, normals, seeded_lanes
from ingp_explorer.brownian.walk import follow, sprinter
from tests.cases import interval_kernel
from tests.shapes import HARD, star


def test_free_paths_are_normal_with_variance_t():
    paths = brownian_paths(Euclidean(2), [1, -2], n_paths=20_000, n_steps=8, dt=0.25, keep_every=4)
    assert paths.shape == (20_000, 3, 2)
    steps = np.diff(paths, axis=1).reshape(-1, 4)
    assert (paths[:, 0] == [1, -2]).all()
    assert np.cov(steps.T) == pytest.approx(np.eye(4), abs=0.03)
    assert stats.kstest(steps.ravel(), "norm").pvalue > 0.01


@pytest.mark.parametrize("rule", ["reflect", "resample"])
@pytest.mark.parametrize("dt", [1e-4, 0.02, 50])
@pytest.mark.parametrize("shape", HARD)
def test_no_path_leaves_the_water(shape, dt, rule):
    start = shapely.get_coordinates(shape())[0]
    paths = brownian_paths(Region(shape()), start, n_paths=60, n_steps=40, dt=dt, on_crossing=rule)
    assert shapely.intersects_xy(shape(), *paths[:, 1:].reshape(-1, 2).T).all()


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["reflect", "resample"])
@pytest.mark.parametrize("dt", [1e-3, 1, 1e6])
def test_no_path_crosses_land_however_thin(dt, rule):
    region = Region(shapely.box(0, 0, 1, 1) | shapely.box(1 + 1e-9, 0, 2, 1))
    paths = brownian_paths(region, [0.99, 0.5], n_paths=300, n_steps=100, dt=dt, on_crossing=rule)
    assert paths[..., 0].max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize("n_steps", [3, 80])
def test_reflected_paths_have_the_density_of_the_cosine_series(n_steps):
    region, n = Region(shapely.box(0, 0, 1, 1)), 200_000
    walks = {"n_steps": n_steps, "keep_every": n_steps, "dt": 0.12 / n_steps}
    ends = brownian_paths(region, [0.1, 0.5], n_paths=n, **walks)[:, -1, 0]
    density = interval_kernel([0.1], (np.arange(2000) + 0.5) / 2000, 0.12, 1)
    expected = n * density.reshape(20, -1).sum(axis=1) / 2000
    assert stats.chisquare(np.histogram(ends, 20, (0, 1))[0], expected).pvalue > 0.001


def test_long_paths_are_uniform_and_resampling_thins_the_shore():
    def share_near_shore(rule):
        settings = {"n_paths": 20_000, "n_steps": 200, "dt": 0.02, "keep_every": 200}
        ends = brownian_paths(Region(star()), [0, 0], on_crossing=rule, **settings)[:, -1]
        return 1 - shapely.contains_xy(inner, *ends.T).mean()

    inner = star().buffer(-0.05)
    uniform = 1 - inner.area / star().area
    assert share_near_shore("reflect") == pytest.approx(uniform, abs=0.012)
    assert share_near_shore("resample") < uniform - 0.1


def test_paths_in_degrees_spread_in_metres(lake):
    start = [-94.0, 48.986]
    paths = brownian_paths(lake.space, start, n_paths=20_000, n_steps=4, dt=100)
    metres = (paths[:, -1] - start) * [73_190, 111_210]
    assert metres.std(axis=0) == pytest.approx([20, 20], rel=0.02)


def test_the_seed_decides_the_paths_and_the_threads_do_not(u):
    def paths(**settings):
        return brownian_paths(u, [1, 0.5], n_paths=5000, n_steps=5, dt=0.01, **settings)

    assert np.array_equal(paths(n_jobs=1), paths(n_jobs=3))
    assert not np.array_equal(paths(), paths(random_state=1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start": [1, 0]}, "on land"),
        ({"start": [np.nan, 0]}, "NaN"),
        ({"dt": 0}, "dt must be"),
        ({"n_paths": 0}, "n_paths must be"),
        ({"on_crossing": "stop"}, "'reflect', 'resample'"),
        ({"n_paths": 10**9}, "limit"),
    ],
)
def test_bad_settings_are_refused(u, change, cause):
    with pytest.raises(InputError, match=cause):
        brownian_paths(u, **{"start": [1, 0.5], "n_paths": 5, "n_steps": 5, "dt": 0.1} | change)


def test_no_steps_leave_only_the_start(u):
    assert brownian_paths(u, [1, 0.5], n_paths=2, n_steps=0, dt=1).tolist() == [[[1, 0.5]]] * 2


def test_the_draws_are_normal_and_independent():
    draws = normals(seeded_lanes(np.random.default_rng(1)), 2**21, 2.0) / 2
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert np.mean(np.abs(draws) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.12)
    # The next lane, the other half of the pair, and the same lane's next pair.
    for lag in (1, LANES, 2 * LANES):
        for series in (draws, draws**2):
            assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < 4 / 2**10.5


@pytest.mark.parametrize("shape", HARD)
@pytest.mark.parametrize("sd", [0.02, 0.3, 3.0])
def test_a_sprint_takes_the_same_steps_as_a_walk(shape, sd):
    region = Region(shape())
    starts, length = region._locate(region.sample(LANES)), sd * region._spacing
    kept, trail = np.empty((4, LANES, 2)), np.tile(starts, (9, 1, 1))
    lanes, rng = seeded_lanes(np.random.default_rng(0)), np.random.default_rng(0)
    steps = normals(lanes.copy(), 16 * LANES, length).reshape(8, 2, LANES)
    follow(region._terrain, steps, np.zeros(LANES), rng, trail)
    sprinter(region._terrain)(region, starts, lanes, length, 8, 2, kept)
    assert kept == pytest.approx(trail[2::2], abs=1e-6 * length)
