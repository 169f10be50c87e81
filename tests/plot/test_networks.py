import holoviews as hv
import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer import plot

LINE = ingp.Network(shapely.LineString([(0, 0), (3, 4), (8, 4)]))
X, DISTANCES = LINE.grid(10), np.arange(10) + 0.5


def test_on_one_line_a_model_is_a_mean_in_a_band_with_the_observations_against_distance():
    y = np.sin(DISTANCES) + np.random.default_rng(0).normal(0, 0.1, 10)
    gp = ingp.IntrinsicGP(LINE, diffusion_time=1.0).fit(X, y)
    band, curve, dots = chart = plot.prediction(gp)
    assert dots.array() == pytest.approx(np.column_stack([DISTANCES, y]))
    mean, sd = gp.predict(LINE.grid(3), return_std=True)
    thirds = np.array([1, 3, 5]) * 10 / 6
    assert np.interp(thirds, *curve.array().T) == pytest.approx(mean, abs=1e-3)
    high = np.interp(thirds, band["distance"], band["high"])
    assert high == pytest.approx(mean + 1.96 * sd, abs=1e-3)
    assert len(hv.render(chart * plot.observations(LINE, X, y), backend="bokeh").renderers) >= 4
    assert type(plot.prediction(gp, flat=True).get(0)) is hv.Image


def test_on_one_line_a_kernel_is_a_bell_and_a_classifier_has_a_curve_for_each_class():
    (bell,) = plot.kernel(ingp.heat_kernel(LINE), [3, 4], t=1)
    assert bell["distance"][bell["kernel"].argmax()] == pytest.approx(5, abs=0.02)
    gp = ingp.IntrinsicGPClassifier(LINE).fit(X, np.where(DISTANCES < 5, "clear", "silty"))
    clear, silty = plot.prediction(gp)
    assert clear.label == "clear" and clear["probability"][0] > 0.6 > silty["probability"][0]
