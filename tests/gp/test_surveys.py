"""The log transform, many observations, validation and the next sample."""

import numpy as np
import pytest

import ingp_explorer as ingp
from ingp_explorer.gp.kernels import thin_qr as frames
from ingp_explorer.gp.validation import left_out
from tests.cases import rmse

KINDS = [ingp.IntrinsicGP, ingp.SparseIntrinsicGP, ingp.RCAGP, ingp.EuclideanGP]


@pytest.mark.parametrize("kind", KINDS)
def test_the_log_transform_gives_the_moments_of_the_exponential(u_shape, kind):
    at, logs = u_shape.space.grid(12), u_shape.y / 4
    gp = kind(u_shape.space, transform="log").fit(u_shape.X, np.exp(logs))
    draws = np.exp(kind(u_shape.space).fit(u_shape.X, logs).sample_y(at, 100_000))
    mean, sd = gp.predict(at, return_std=True)
    assert gp.predict(at) == pytest.approx(mean) and gp.sample_y(at, 50).min() > 0
    assert mean == pytest.approx(draws.mean(axis=1), rel=0.01)
    assert sd == pytest.approx(draws.std(axis=1), rel=0.03)
    with pytest.raises(ingp.InputError, match="needs positive values"):
        gp.fit(u_shape.X, logs)


def survey(example, n):
    X = example.space.sample(n, 1)
    return X, example.truth(X) + 0.3 * np.random.default_rng(0).standard_normal(n)


def test_the_lean_factorisation_gives_the_same_model(u_shape, monkeypatch):
    def results():
        gp = ingp.IntrinsicGP(u_shape.space, nu=1.5).fit(*survey(u_shape, 2000))
        return np.hstack([gp.predict(u_shape.X, return_std=True), gp.leave_one_out()])

    expected = results()
    monkeypatch.setattr(frames, "MOST_DECOMPOSED", 0)
    assert results() == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_a_dense_model_switches_to_inducing_points_and_says_so(u_shape):
    X, y = survey(u_shape, 9000)
    with pytest.warns(ingp.InputWarning, match="9,000 observations .* inducing points"):
        gp = ingp.EuclideanGP(u_shape.space).fit(X, y)
    assert rmse(gp.predict(X), u_shape.truth(X)) < 0.1
    assert left_out(gp).scores().coverage == pytest.approx(0.95, abs=0.01)
