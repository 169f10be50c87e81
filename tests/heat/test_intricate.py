"""Shores with more creeks than windows can follow."""

import numpy as np
import pytest
import shapely
from scipy import linalg, sparse

from ingp_explorer import Explorer, IntrinsicGP, Region, heat_kernel
from ingp_explorer.heat.elements.condensation import condensed
from ingp_explorer.heat.elements.intricate import IntricateKernel
from ingp_explorer.heat.lanczos import slowest_modes
from ingp_explorer.heat.transfer import TransferKernel
from tests.cases import box_kernel, relative_error


def test_blocks_find_the_slow_modes_of_a_grid():
    sides = [sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)) for n in (60, 60)]
    line = 2 - 2 * np.cos(np.pi * np.arange(1, 61) / 61)
    values, vectors = slowest_modes(sparse.csr_array(sparse.kronsum(*sides)), 300)
    rates, truth = 1 / values[::-1], np.sort(np.add.outer(line, line), axis=None)[:300]
    assert rates[:150] == pytest.approx(truth[:150], rel=1e-3)
    assert np.abs(vectors.T @ vectors - np.eye(300)).max() < 1e-4


def test_linear_elements_give_the_kernel_of_a_rectangle():
    box = Region(shapely.box(0, 0, 2, 1))
    X = box.sample(60)
    assert relative_error(IntricateKernel(box)(X, t=0.1), box_kernel(X, X, 0.1, (2, 1))) < 0.01


@pytest.mark.slow
def test_no_creek_closes_and_no_spit_opens():
    ys = np.linspace(0.99, 1.5, 120)
    creeks = [np.column_stack([x + 0.01 * np.sin(80 * ys), ys]) for x in np.linspace(0.1, 1.9, 50)]
    water = shapely.union_all(
        [shapely.box(0, 0, 2, 1), *shapely.buffer(shapely.linestrings(creeks), 0.002)]
    )
    lake = Region(water - shapely.box(1, -1, 1.0001, 0.8))
    kernel, heads = heat_kernel(lake), [creek[-1] for creek in creeks]
    assert isinstance(kernel, IntricateKernel)
    assert kernel(heads, [[0.5, 0.5]], t=200) == pytest.approx(1 / lake.volume, rel=0.01)
    along, across = kernel([[0.999, 0.1]], [[0.99, 0.1], [1.001, 0.1]], t=0.04)[0]
    assert abs(across) < 0.01 * along
    assert isinstance(heat_kernel(lake, n_paths=50), TransferKernel)
    X = lake.sample(20)
    explorer = Explorer(lake, X, X[:, 0])
    alone = IntrinsicGP(lake, diffusion_time=explorer.diffusion_time).fit(X, X[:, 0])
    assert explorer.models["in-GP"].predict(heads) == pytest.approx(alone.predict(heads))


def test_condensation_keeps_the_slow_modes_and_each_basin():
    rng = np.random.default_rng(0)
    # A line with uneven steps, whose rates are (kπ)², and apart from it a tiny pond.
    steps = np.append(rng.dirichlet(np.full(3000, 2)), [np.inf, 1e-6, 1e-6])
    slopes = sparse.diags_array([-1.0, 1], offsets=[0, 1], shape=(len(steps), len(steps) + 1))
    mass = abs(slopes).T @ np.nan_to_num(steps, posinf=0) / 2
    stiffness = sparse.csr_array(slopes.T @ sparse.diags_array(1 / steps) @ slopes)
    fewer, links, spread = condensed(mass, stiffness, 200)
    assert len(fewer) < 230
    assert fewer.sum() == pytest.approx(1 + 2e-6)
    assert spread.sum(axis=1) == pytest.approx(1)
    rates = linalg.eigvalsh(links.toarray(), np.diag(fewer))
    assert rates[:2] == pytest.approx(0, abs=1e-3)
    assert rates[2:12] == pytest.approx((np.pi * np.arange(1, 11)) ** 2, rel=0.01)
