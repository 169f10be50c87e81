"""Kernels are covariances in the hard cases too. `test_kinds.py` tries every kind of space."""

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.heat.elements.intricate import IntricateKernel
from tests.cases import assert_is_covariance, huddled_points

POOL = ingp.Region(shapely.box(0, 0, 2, 1), shore="absorbing")


@pytest.mark.parametrize("make", [ingp.heat_kernel, IntricateKernel])
def test_the_us_kernel_is_a_covariance_among_more_points_than_it_has_nodes(u, make):
    assert_is_covariance(make(u), u.grid(700), t=0.05)


@pytest.mark.parametrize("method", ["transfer", "exact"])
@pytest.mark.parametrize("t", [0.02, 1, 1e6])
def test_a_kernel_is_a_covariance_within_an_absorbing_shore(method, t):
    assert_is_covariance(ingp.heat_kernel(POOL, method), huddled_points(POOL, 0.1), t)


@pytest.mark.parametrize("space", [ingp.Sphere(), ingp.SwissRoll()], ids=repr)
def test_a_closed_form_is_a_covariance_at_the_shortest_times(space):
    assert_is_covariance(ingp.heat_kernel(space, "exact"), huddled_points(space, 1e-4), t=1.1e-6)


def test_the_planes_kernel_is_a_covariance_far_from_the_origin():
    X = 1e6 + np.random.default_rng(0).normal(size=(80, 2))
    assert_is_covariance(ingp.heat_kernel(ingp.Euclidean(2)), X, t=4)
