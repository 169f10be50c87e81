"""`plot.field` draws any function of points."""

import numpy as np
import pytest

import ingp_explorer as ingp
from ingp_explorer import plot


def tilt(X):
    return X[:, 0] + 3 * X[:, 1]


def test_a_map_holds_the_functions_values(u):
    for chart in (
        plot.field(u, tilt),
        plot.field(ingp.Euclidean(2), tilt, bounds=[(0, 5), (1, 2)]),
    ):
        x, y, value = chart.get(0).array().T
        assert np.nanquantile(np.abs(value - x - 3 * y), 0.95) < 0.01


def test_on_a_line_it_is_a_curve():
    x, value = plot.field(ingp.Euclidean(1), np.sin, bounds=(0, 6)).get(0).array().T
    assert np.allclose(value, np.sin(x)) and x.max() == pytest.approx(6, abs=0.05)


def test_a_sphere_shows_the_side_that_is_seen():
    heights = plot.field(ingp.Sphere(), lambda X: X[:, 2], view=(0, 90)).get(0).array()[:, 2]
    assert np.nanmin(heights) > -0.1 and np.nanmax(heights) == pytest.approx(1, abs=0.01)


def test_missing_values_are_blank_and_the_function_cannot_move_the_mesh(u):
    def upper_arm(X):
        X[:, 0] += 100
        return np.where(X[:, 1] > 0, X[:, 0], np.inf)

    for _ in range(2):
        _, y, value = plot.field(u, upper_arm, contours=True).get(0).array().T
        assert np.isnan(value[y < -0.1]).all() and 103 < np.nanmax(value) < 104


@pytest.mark.parametrize(
    ("f", "options", "cause"),
    [
        (np.zeros(5), {}, "function of points"),
        (lambda X: X, {}, "one number for each"),
        (lambda X: np.nan, {}, "no finite value"),
        (tilt, {"clim": (2, 1)}, "low below high"),
        (tilt, {"bounds": (0, 1)}, "Euclidean"),
    ],
)
def test_bad_input_is_refused(u, f, options, cause):
    with pytest.raises(ingp.InputError, match=cause):
        plot.field(u, f, **options)
