"""The kernel from where two walks meet, against kernels that are known."""

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.heat.meeting import Meetings
from tests.cases import relative_error

BOX = shapely.box(0, 0, 2, 1)
SPACES = {
    "line": ingp.Euclidean(1),
    "plane": ingp.Euclidean(2),
    "box": ingp.Region(BOX),
    "absorbing box": ingp.Region(BOX, shore="absorbing"),
}


@pytest.mark.slow
@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
def test_two_half_walks_meet_as_often_as_the_heat_kernel_says(space):
    points = ingp.Region(BOX).sample(40)[:, : space.dim]
    sources, others, times = points[:10], points[10:], [0.04, 0.1, 0.2]
    meetings = Meetings(ingp.heat_kernel(space, "window", n_paths=8000), sources, times)
    crossed = meetings.projected(others, {t: meetings.features(t).T for t in times})
    exact = ingp.heat_kernel(space, "exact")
    for t in times:
        features = meetings.features(t)
        assert relative_error(features @ features.T, exact(sources, t=t)) < 0.08
        assert relative_error(crossed[t], exact(others, sources, t=t)) < 0.08


def test_walks_from_separate_ponds_never_meet():
    ponds = ingp.Region(BOX | shapely.box(2.001, 0, 2.02, 0.02))
    sources = np.array([[1.99, 0.01], [2.01, 0.01]])
    features = Meetings(ingp.heat_kernel(ponds, "window", n_paths=200), sources, [1]).features(1)
    assert features[0] @ features[1] == 0
    assert features[1] @ features[1] == pytest.approx(1 / (0.019 * 0.02), rel=0.02)


def test_a_model_refuses_windows_that_no_path_ends_in(u_shape, u):
    gp = ingp.IntrinsicGP(u, method="window", n_paths=2, window=1e-7, diffusion_time=1)
    with pytest.raises(ingp.InputError, match="no path ended in any window"):
        gp.fit(u_shape.X, u_shape.y)
