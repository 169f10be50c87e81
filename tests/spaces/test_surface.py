import numpy as np
import pytest
from scipy import stats

from ingp_explorer import InputError, Sphere, Surface, SwissRoll, Torus
from tests.curved import BITE, parallelogram, roll_length, skewed_rectangle


def disc():
    """A pole and a seam, in the plane."""
    return Surface(
        lambda U: U[:, :1] * np.c_[np.cos(U[:, 1]), np.sin(U[:, 1])],
        [(0, 1), (0, 2 * np.pi)],
        (False, True),
    )


def flat_torus():
    """This surface needs four dimensions."""
    return Surface(lambda U: np.hstack([np.cos(U), np.sin(U)]), [(-np.pi, np.pi)] * 2, (True, True))


AREAS = {
    Sphere: 4 * np.pi,
    Torus: 24 * np.pi**2,
    lambda: Torus(6, 4, BITE): 48 * np.pi * (BITE[1] - BITE[0]),
    SwissRoll: 21 * roll_length(4.5 * np.pi),
    skewed_rectangle: 2,
    parallelogram: 2,
    disc: np.pi,
    flat_torus: 4 * np.pi**2,
}


@pytest.fixture(params=AREAS, scope="module")
def known(request):
    return request.param(), AREAS[request.param]


def test_the_volume_is_the_area(known):
    assert known[0].volume == pytest.approx(known[1], rel=1e-5)


def test_every_point_of_the_chart_is_found_again(known):
    surface, chart = known[0], known[0].chart
    shares = np.vstack(
        [np.random.default_rng(0).random((500, 2)), [[0, 0], [1, 1], [0, 0.3], [1e-5, 0.7]]]
    )
    X = surface.embed(chart.low + shares * (chart.high - chart.low))
    assert surface._points(surface._locate(X)) == pytest.approx(X, abs=1e-6)
    assert surface.contains(X.round(5)).all() and surface.contains(X.astype(np.float32)).all()


@pytest.mark.parametrize("radius", [0.05, 0.3, 1.5])
def test_a_window_on_a_sphere_has_the_area_of_a_disc(radius):
    sphere = Sphere()
    centres = sphere._locate(np.vstack([sphere.sample(20), [0, 0, 1]]))
    volumes = sphere._windows(centres, np.full(21, radius)).volumes()
    assert volumes == pytest.approx(np.pi * radius**2, rel=0.03)


@pytest.mark.parametrize("radius", [0.01, 0.3])
def test_a_window_at_an_edge_has_only_the_area_inside(radius):
    surface = parallelogram()
    volumes = surface._windows(surface._locate([[0.6, 0.5], [0, 0]]), np.full(2, radius)).volumes()
    assert volumes / radius**2 == pytest.approx([np.pi / 2, np.arctan2(1, 1.2) / 2], rel=0.08)


@pytest.mark.parametrize("radius", [1, 4, 6])
def test_no_window_reaches_across_the_bite(radius):
    torus, tube = Torus(6, 4, BITE), np.linspace(0, 2 * np.pi, 24)
    lips = [np.column_stack([tube, np.full(24, ring)]) for ring in BITE]
    assert torus._windows(lips[0], np.full(24, radius)).pairs(lips[1]).nnz == 0


@pytest.mark.parametrize("radius", [7, 12])
def test_no_window_reaches_the_next_layer_of_the_roll(radius):
    inner = np.column_stack([np.linspace(1.5, 2.5, 20) * np.pi, np.full(20, 10)])
    pairs = SwissRoll()._windows(inner, np.full(20, radius)).pairs(inner + np.array([2 * np.pi, 0]))
    assert not pairs.diagonal().any()


def test_samples_and_grids_are_uniform_in_area():
    assert stats.kstest(Sphere().sample(20_000)[:, 2], "uniform", (-1, 2)).pvalue > 0.01
    outer_half = np.hypot(*Torus().grid(2000).T[:2]) > 3
    assert outer_half.mean() == pytest.approx(1 / 2 + 2 / (3 * np.pi), abs=0.005)


def test_a_point_off_the_surface_is_refused_with_its_distance():
    with pytest.raises(InputError, match=r"is 0\.25 away from the surface"):
        Torus()._locate([[5.25, 0, 0]])
    with pytest.raises(InputError, match=r"is 0\.1 away"):
        Torus(6, 4, BITE)._locate([[10, 0.1, 0]])
    assert not Sphere().contains([[0, 0, 0], [0, 0, 1.001], [1e200, 0, 0]]).any()


@pytest.mark.parametrize(
    ("embedding", "cause"),
    [
        (lambda U: np.c_[U[:, 0], U[:, 0] ** 2, 0 * U[:, 0]], "degenerate"),
        (lambda U: np.outer(U.sum(axis=1), [1, 2, 3]), "degenerate"),
        (lambda U: np.ones((len(U), 3)), "degenerate"),
        (lambda U: U**2, "degenerate"),
        (lambda U: np.maximum(U, 0), "degenerate"),
        (lambda U: np.log(U), "NaN or infinite"),
        (lambda U: U.T, r"into \(n, D\)"),
        ("u, v, u * v", "must be a function"),
    ],
)
def test_an_embedding_that_is_no_surface_is_refused(embedding, cause):
    with pytest.raises(InputError, match=cause):
        Surface(embedding, [(-1, 1.1), (-1, 1.1)])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Torus(2, 2), "must be below the major radius"),
        (lambda: Torus(3, 2, (0, 7)), "at most 2π"),
        (lambda: SwissRoll((5, 1)), "start below end"),
        (lambda: Sphere(0), "radius must be"),
        (lambda: Surface(lambda U: U, [(0, 1), (1, 1)]), "each rising"),
        (
            lambda: Surface(lambda U: U, [(0, 1), (0, 1)], (True, False)),
            "two ends are up to 1 apart",
        ),
    ],
)
def test_an_impossible_shape_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
