"""Any valid shore has a field that can be computed with, however fine its details."""

import numpy as np
import pytest
import shapely
from scipy import linalg, sparse

import ingp_explorer as ingp
from ingp_explorer._internal.cholesky import SparseCholesky
from ingp_explorer.heat.elements.curved import CurvedElements
from ingp_explorer.heat.elements.flat import LinearElements, elements_around
from ingp_explorer.spaces.base import Mesh
from ingp_explorer.spaces.sea import Sea
from tests.fine_shores import DETAILS, PLAIN, cracked_island, islets, tiny_edges

#: The lake's side, its corner and its CRS.
FLAT, WIDE = (80e3, [4e5, 6.6e6], None), (40, [10, -20], 4326)
INSIDE = ingp.Region(PLAIN.buffer(-0.02))
SURVEYED, MAPPED = INSIDE.sample(60), INSIDE.grid(200)
VALUES = np.sin(4 * SURVEYED[:, 0]) + SURVEYED[:, 1]
STRETCH = np.diag([0.5, 2])


def meshed(shape, placed=FLAT, **options):
    """The elements, and their basis at the surveyed and then the mapped points."""
    side, corner, crs = placed
    region = ingp.Region(shapely.transform(shape, lambda v: side * v + corner), crs, **options)
    states = region._locate(side * np.vstack([SURVEYED, MAPPED]) + corner)
    make = CurvedElements if isinstance(region, Sea) else elements_around
    elements = make(region, states[: len(SURVEYED)], region.volume**0.5 / 200)
    return elements, elements.basis(states)


def reflecting(elements, kappa, stiffness):
    root = sparse.diags_array(kappa**2 * elements.mass) + stiffness
    return sparse.csr_array(root @ sparse.diags_array(1 / elements.mass) @ root)


def assert_well_conditioned(elements):
    """At the longest range, rounding still finds that a constant has the energy κ⁴ M."""
    kappa, (stiffness, bending) = 0.5, elements.energies(STRETCH)
    free = sparse.diags_array(kappa**4 * elements.mass) + 2 * kappa**2 * stiffness + bending
    for precision in (reflecting(elements, kappa, stiffness), free):
        errors = SparseCholesky(precision).solve(kappa**4 * elements.mass) - 1
        assert np.average(np.abs(errors), weights=elements.mass) < 1e-3


def kriged(elements, basis):
    precision, n = reflecting(elements, 4, elements.stiffness()), len(VALUES)
    covariance = SparseCholesky(precision).sandwich(basis)
    return covariance[n:, :n] @ linalg.solve(covariance[:n, :n] + 1e-4 * np.eye(n), VALUES)


@pytest.fixture(scope="module")
def plain_map():
    return kriged(*meshed(PLAIN))


@pytest.mark.parametrize("size", [1e-5, 1e-7, 1e-12])
@pytest.mark.parametrize("detail", DETAILS)
def test_a_fine_detail_leaves_the_map_as_it_was(detail, size, plain_map):
    elements, basis = meshed(detail(size, np.random.default_rng(0)))
    assert_well_conditioned(elements)
    # The values span 2.5, and any other mesh changes the map by about a hundredth.
    assert np.abs(kriged(elements, basis) - plain_map).max() < 0.04


@pytest.mark.parametrize("detail", [tiny_edges, cracked_island, islets])
def test_so_does_one_of_a_sea(detail):
    elements, basis = meshed(detail(1e-5, np.random.default_rng(0)), WIDE)
    assert_well_conditioned(elements)
    assert np.abs(kriged(elements, basis) - kriged(*meshed(PLAIN, WIDE))).max() < 0.04


def test_the_tips_of_barriers_are_no_trouble():
    dams = 80e3 * np.array([[(0.1, 0.7), (0.2, 0.9)], [(0.1, 0.9), (0.2, 0.7)]]) + FLAT[1]
    assert_well_conditioned(meshed(PLAIN, barriers=dams)[0])


def test_a_speck_of_land_does_not_pin_the_map_and_a_rock_does():
    def inner_shore(size):
        elements, _ = meshed(PLAIN - shapely.Point(0.8, 0.8).buffer(size), shore="absorbing")
        places = elements.vertices - elements.vertices.min(axis=0)
        return elements.shore[(np.abs(places - 0.8) < 0.1).all(axis=1)].sum() * PLAIN.area**0.5

    assert inner_shore(1e-6) == 0
    assert inner_shore(1e-3) == pytest.approx(2e-3 * np.pi, rel=0.1)


def test_a_hairline_channel_carries_its_true_flow():
    width, xs = 1e-6, np.linspace(0, 1, 41)
    # The banks' vertices are staggered, so that no side is short.
    vertices = np.column_stack([xs, width * (np.arange(41) % 2)])
    triangles = np.arange(39)[:, None] + np.arange(3)
    triangles[::2] = triangles[::2, ::-1]
    elements = LinearElements(Mesh(vertices, triangles), spacing=np.full(41, 0.025))
    stiffness, held = elements.stiffness().toarray(), [0, 1, 39, 40]
    potential = xs.copy()
    potential[2:39] = linalg.solve(stiffness[2:39, 2:39], -stiffness[2:39, held] @ xs[held])
    assert potential @ stiffness @ potential == pytest.approx(0.975 * width, rel=0.02)
    assert stiffness.max() < 1e6 * elements.mass.max()


@pytest.mark.slow
def test_counts_among_islands_with_edges_of_millimetres_have_the_total_of_the_plain_shore():
    counts = np.random.default_rng(0).poisson(np.exp(1 + VALUES))

    def total(shape):
        region = ingp.Region(shapely.transform(shape, lambda v: 80e3 * v))
        gp = ingp.SurveyGP(region, likelihood="negative_binomial").fit(80e3 * SURVEYED, counts)
        return gp.total()[0]

    assert total(tiny_edges(2e-8, np.random.default_rng(0))) == pytest.approx(total(PLAIN), 0.01)
