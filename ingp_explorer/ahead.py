"""Fill numba's cache with the loops that the app needs last: python -m ingp_explorer.ahead"""

import os

import numpy as np
import shapely
from scipy import sparse

from .brownian.walk import follow
from .heat import heat_kernel
from .heat.moments import moments
from .normals import normals, seeded_lanes
from .spaces import Sphere
from .spaces.region.finder import TriangleFinder
from .spaces.region.triangles import triangulate
from .spaces.region.walls import build_walls
from .tasks import stream


def main() -> None:
    """Those of the first picture, last first, to meet the app halfway. Then the surfaces'."""
    square, rng, rows = shapely.box(-1, -1, 1, 1), stream(0), sparse.csr_array(np.eye(2))
    normals(seeded_lanes(rng), 1, 1.0)
    TriangleFinder(triangulate(square)).locate(np.zeros((2, 2)))
    moments(rows, np.ones(1), np.ones(1))
    follow(build_walls(square), np.zeros((1, 2, 2)), np.zeros(2), rng, np.zeros((2, 2, 2)))
    if hasattr(os, "nice"):
        os.nice(10)
    heat_kernel(Sphere(), "window", n_paths=1)([0, 0, 1], t=1)


if __name__ == "__main__":
    main()
