import numpy as np
import pytest
from scipy import sparse

from ingp_explorer.heat.moments import moments


@pytest.mark.parametrize("seed", range(5))
def test_the_grouped_sums_equal_the_dense_ones(seed):
    rng = np.random.default_rng(seed)
    n, size, dim = rng.integers(1, 200), rng.integers(1, 40), rng.integers(1, 4)
    before, *afters = rng.normal(size=(1 + dim, n, size)) * (rng.random((1 + dim, n, size)) < 0.2)
    weights, rates = rng.random((2, n))
    mass, stiffness = moments(sparse.csr_array(np.vstack([before, *afters])), weights, rates)
    changes = np.array(afters) - before
    assert mass.toarray() == pytest.approx(before.T * weights @ before)
    assert stiffness.toarray() == pytest.approx(
        np.einsum("kia,i,kib->ab", changes, weights * rates, changes)
    )
