import pickle

import numpy as np
import pytest
from scipy import stats

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, PointCloud, heat_kernel
from ingp_explorer._internal.tasks import observed
from ingp_explorer.datasets.clouds import pictures
from ingp_explorer.heat.graph import graph_modes
from ingp_explorer.reproduce.scores import on_cloud
from tests.cases import relative_error, rmse
from tests.clouds import CLOUDS, circle, torus


@pytest.fixture(scope="module")
def torus_cloud():
    return ingp.datasets.load("torus-cloud")


def off_the_torus(X):
    return np.abs(np.hypot(np.hypot(X[..., 0], X[..., 1]) - 3, X[..., 2]) - 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CLOUDS if name not in ("square", "cube")])
def test_the_kernel_of_a_cloud_is_that_of_its_shape(name):
    make, t, truth = CLOUDS[name]
    points = make()
    X = points[:: len(points) // 100]
    assert relative_error(heat_kernel(PointCloud(points))(X, t=t), truth(X, t)) < 0.04


@pytest.mark.slow
@pytest.mark.parametrize("name", ["square", "cube"])
def test_a_cloud_that_fills_a_box_has_its_dimension_and_volume(name):
    points = CLOUDS[name][0]()
    cloud = PointCloud(points)
    assert cloud.dim == points.shape[1] and cloud.volume == pytest.approx(1, rel=0.03)


@pytest.mark.slow
def test_autoencoders_and_counted_paths_find_the_kernel_too(torus_cloud):
    points = torus_cloud.space.members
    X = points[::7]
    truth = torus(X, 4)
    assert (
        relative_error(heat_kernel(PointCloud(points, chart="autoencoder"))(X, t=4), truth) < 0.04
    )
    counted = heat_kernel(torus_cloud.space, "window", n_paths=30_000)(X[:3], X, t=4)
    assert relative_error(counted, truth[:3]) < 0.07


@pytest.mark.slow
@pytest.mark.parametrize("name", ["torus-cloud", "scattered-torus-cloud"])
def test_long_paths_stay_on_the_torus_go_round_and_become_uniform(name):
    cloud = ingp.datasets.load(name).space
    paths = ingp.brownian_paths(
        cloud, cloud.members[0], n_paths=3000, n_steps=1000, dt=0.1, keep_every=50
    )
    x, y, z = paths[:, -1].T
    tube = np.arctan2(z, np.hypot(x, y) - 3)
    assert off_the_torus(paths).max() < 0.15
    for angle in (tube + 2 / 3 * np.sin(tube), np.arctan2(y, x)):
        assert stats.kstest(angle, "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.001


def test_one_chart_lets_paths_cut_through_the_hole_and_says_so(torus_cloud):
    with pytest.warns(InputWarning, match="1 chart cannot cover"):
        cloud = PointCloud(torus_cloud.space.members, n_charts=1)
    paths = ingp.brownian_paths(cloud, cloud.members[0], n_paths=100, n_steps=500, dt=0.05)
    assert cloud.n_charts == 1 and np.linalg.norm(paths, axis=2).min() < 0.5


def test_the_gap_in_the_u_is_found_unless_the_threshold_forbids():
    cloud = ingp.datasets.load("u-cloud").space
    assert cloud.contains([[2, 0.5], [2, 0]]).tolist() == [True, False]
    assert PointCloud(cloud.members, gap=2).contains([[2, 0]]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind", "limit"),
    [
        ("u-cloud", ingp.IntrinsicGP, 0.16),
        ("u-cloud", ingp.RCAGP, 0.168),
        ("u-cloud", ingp.SparseIntrinsicGP, 0.18),
        ("u-cloud", ingp.GraphLaplacianGP, 0.3),
        ("torus-cloud", ingp.IntrinsicGP, 0.17),
        ("image-cloud", ingp.IntrinsicGP, 0.15),
    ],
)
def test_thirty_labels_map_the_papers_clouds(name, kind, limit):
    example = ingp.datasets.load(name)
    points = example.space.members
    assert (
        on_cloud(
            kind(example.space), points, example.truth(points), example.noise, len(example.y)
        ).rmse
        < limit
    )


@pytest.mark.parametrize("kind", [ingp.IntrinsicGP, ingp.GraphLaplacianGP, ingp.RCAGP])
def test_models_predict_at_new_points_and_refuse_far_ones(torus_cloud, kind):
    gp = pickle.loads(pickle.dumps(kind(torus_cloud.space).fit(torus_cloud.X, torus_cloud.y)))
    new = ingp.Torus().sample(500, 9) + np.random.default_rng(0).normal(0, 0.02, (500, 3))
    assert rmse(gp.predict(new), torus_cloud.truth(new)) < 0.25
    with pytest.raises(InputError, match=r"is 5(\.0\d)? away from the cloud"):
        gp.predict([[10, 0, 0]])


def test_new_pictures_are_placed_among_the_known_ones():
    example = ingp.datasets.load("image-cloud")
    angles = np.random.default_rng(0).uniform(0, 7, (200, 2))
    gp = ingp.IntrinsicGP(example.space).fit(example.X, example.y)
    assert (
        example.space.dim == 2
        and rmse(gp.predict(pictures(angles)), np.sin(angles.sum(axis=1))) < 0.15
    )


def test_the_graph_laplacian_of_a_circle_has_its_spectrum():
    rates = graph_modes(PointCloud(circle()), 0.15).rates
    assert rates[:5] == pytest.approx([0, 1, 1, 4, 4], rel=0.15)


def test_repeated_points_and_several_pieces_work():
    points = np.vstack([circle(), circle(), 0.5 * circle() + 5])
    cloud = PointCloud(points)
    assert cloud.volume == pytest.approx(3 * np.pi, rel=0.01)
    assert heat_kernel(cloud)(points[:1], points[[1, -1]], t=100)[0] == pytest.approx(
        [1 / (2 * np.pi), 0], abs=0.002
    )
    assert pickle.loads(pickle.dumps(cloud)) == cloud != PointCloud(points, random_state=1)


def test_a_stray_point_is_left_out_with_a_warning():
    with pytest.warns(InputWarning, match="1 point far from all the rest, at index 200"):
        assert PointCloud(np.vstack([circle(), [9, 9]])).volume == pytest.approx(
            2 * np.pi, rel=0.01
        )


def test_learning_reports_its_progress_and_can_be_stopped():
    def stop_at_the_second(progress):
        if progress.startswith("Learning chart 2 of"):
            raise KeyboardInterrupt

    with observed(stop_at_the_second), pytest.raises(KeyboardInterrupt):
        PointCloud(2 * circle())


@pytest.mark.parametrize(
    ("points", "settings", "cause"),
    [
        (circle()[:12], {}, "too few points"),
        (np.ones((100, 3)), {}, "too few points"),
        (np.vstack([circle(), [np.nan, 0]]), {}, "NaN or infinity at index 200"),
        (np.random.default_rng(0).normal(size=(400, 20)), {}, "no low-dimensional structure"),
        (np.random.default_rng(0).normal(size=(400, 6)), {}, "no low-dimensional structure"),
        (
            np.random.default_rng(0).normal(size=(80, 20)),
            {"dim": 2},
            "no low-dimensional structure",
        ),
        (circle(), {"dim": 3}, "only 2 directions"),
        (circle(), {"n_charts": 100}, "n_charts must be from 1"),
        (circle(), {"chart": "pca"}, "'gplvm', 'autoencoder'"),
    ],
)
def test_a_bad_cloud_is_refused_with_its_cause(points, settings, cause):
    with pytest.raises(InputError, match=cause):
        PointCloud(points, **settings)
