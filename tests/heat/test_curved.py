import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.datasets.surfaces import bitten_test_points, roll_test_points
from ingp_explorer.reproduce.scores import on_truth
from tests.cases import box_kernel, relative_error, rmse
from tests.curved import KERNELS, sphere_kernel


@pytest.mark.slow
@pytest.mark.parametrize("name", KERNELS)
def test_every_method_finds_the_known_kernel(name):
    make, t, truth, limit = KERNELS[name]
    space = make()
    X = space.sample(80)
    truth = truth(X, t)
    assert relative_error(ingp.heat_kernel(space)(X, t=t), truth) < limit
    counted = ingp.heat_kernel(space, "window", n_paths=40_000)(X[:3], X, t=t)
    assert relative_error(counted, truth[:3]) < 0.06
    if name != "U of cubes":
        assert relative_error(ingp.heat_kernel(space, "exact")(X, t=t), truth) < 0.005


@pytest.mark.parametrize(("method", "limit"), [("exact", 0.003), ("transfer", 0.02)])
def test_a_users_own_sphere_has_the_legendre_series(method, limit):
    def embedding(U):
        lon, lat = U.T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    sphere = ingp.Surface(embedding, [(-np.pi, np.pi), (-np.pi / 2, np.pi / 2)], (True, False))
    X = np.vstack([sphere.sample(60), [[0, 0, 1], [0, 0, -1]]])
    for t in (0.06, 0.5):
        assert (
            relative_error(ingp.heat_kernel(sphere, method)(X, t=t), sphere_kernel(X, t, 1)) < limit
        )


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.01, 0.3])
def test_an_extruded_rectangle_has_the_boxs_kernel_and_modes(t):
    box = ingp.Solid.extrude(ingp.Region(shapely.box(0, 0, 2, 1)), 1.5)
    X, kernel = box.sample(50), ingp.heat_kernel(box, "exact")
    assert relative_error(kernel(X, t=t), box_kernel(X, X, t, (2, 1, 1.5))) < 0.003
    assert (
        relative_error(kernel._modes().heat(X, X, 0.1), box_kernel(X, X, 0.1, (2, 1, 1.5))) < 0.003
    )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("swiss-roll", 0.15), ("bitten-torus", 0.30)])
def test_the_in_gp_maps_the_papers_surfaces(name, limit):
    example = ingp.datasets.load(name)
    points = {"swiss-roll": roll_test_points, "bitten-torus": bitten_test_points}[name](
        example.space
    )
    assert on_truth(ingp.IntrinsicGP(example.space), example, points, 0.1).rmse < limit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (ingp.IntrinsicGP, {"nu": "auto"}),
        (ingp.IntrinsicGP, {"method": "exact"}),
        (ingp.IntrinsicGP, {"method": "window", "n_paths": 1000}),
        (ingp.SparseIntrinsicGP, {}),
        (ingp.RCAGP, {}),
        (ingp.EuclideanGP, {}),
    ],
)
@pytest.mark.parametrize("name", ["swiss-roll", "sphere", "solid-u"])
def test_every_model_works_on_every_kind_of_space(name, kind, settings):
    example = ingp.datasets.load(name)
    points, gp = example.space.grid(200), kind(example.space, **settings).fit(example.X, example.y)
    assert rmse(gp.predict(points), example.truth(points)) < 0.5 * example.y.std()
