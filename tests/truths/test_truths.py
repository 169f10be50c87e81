"""The invented surveys are what they claim to be, so a model that misses their truth is wrong."""

import numpy as np
import pytest
from scipy import stats

from tests.truths import CASES, answers_of, waters
from tests.truths.fields import changing_matern, matern


def test_the_fields_have_the_matern_covariance():
    rng, distances = np.random.default_rng(0), np.array([0, 100, 300, 600])
    rows = waters.rows_at(np.outer(distances, [0.6, 0.8]))
    draws = np.array([matern(rng)(rows) for _ in range(1500)])
    scaled = np.sqrt(3) * distances / 300
    assert np.cov(draws.T)[0] == pytest.approx((1 + scaled) * np.exp(-scaled), abs=0.08)


def test_a_changing_field_keeps_its_share_from_year_to_year():
    rng, years = np.random.default_rng(0), [2021, 2022, 2023]
    # Places this far apart are independent.
    rows = waters.rows_at(rng.uniform(0, 1e6, (3000, 2)))
    field = changing_matern(rng, years)
    covariance = np.cov([field(rows.assign(year=year)) for year in years])
    assert covariance[0] == pytest.approx(0.64 + 0.36 * 0.5 ** np.arange(3), abs=0.08)


def test_the_plumes_true_mean_is_its_integral():
    survey = CASES["plume"](np.random.default_rng(0))
    assert survey.true_mean() == pytest.approx(1 + 20 * np.pi * 9800 / 1e6, rel=1e-3)


@pytest.mark.parametrize("case", ["normal", "lognormal", "counts", "presence", "noise-sd"])
def test_measurements_average_to_the_truth(case):
    surveys = [CASES[case](np.random.default_rng(seed)) for seed in range(20)]
    errors = np.concatenate([s.new_values - s.truth(s.test_rows) for s in surveys])
    assert abs(errors.mean()) < 3 * stats.sem(errors)


@pytest.mark.slow
def test_the_answers_tell_a_right_map_from_a_wrong_one():
    survey = CASES["normal"](np.random.default_rng(0))
    right = answers_of(survey.fitted(), survey)
    survey.y += 5
    wrong = answers_of(survey.fitted(), survey)
    for name in ("map", "new values", "total"):
        assert right[name].held.mean() > 0.85
        assert wrong[name].below.all()
