"""Meshes and seas: python -m benchmarks.meshes [TABLE ...]

It needs the `bench` extra, and the world's land in ../shared.
"""

import sys
import time

import numpy as np
import shapely

import ingp_explorer as ingp
from benchmarks import rival
from benchmarks.report import header, peak_memory, row, seconds
from tests import meshes
from tests.cases import box_kernel, relative_error
from tests.curved import torus_kernel
from tests.narrows import NARROWS, narrow_errors


def errors():
    header("Kernel error", "√t", "Transfer", "Exact")
    folded, ironed, size = meshes.pleats()
    quarter, cap = (
        ingp.Region(shapely.box(*b), 4326) for b in ((0, -90, 90, 90), (-180, 60, 180, 90))
    )
    cases = {
        "Torus (3, 2), 9,216 faces": (
            meshes.torus_mesh(),
            2,
            lambda X, t: torus_kernel(X, t, 3, 2),
        ),
        "Open cylinder, faces 95 times as long as wide": (
            meshes.cylinder_mesh(),
            0.7,
            meshes.cylinder_kernel,
        ),
        "Pleated sheet": (folded, 0.6, lambda X, t: box_kernel(ironed(X), ironed(X), t, size)),
        "A quarter of the Earth": (quarter, 1e6, meshes.quarter_kernel),
        "The cap north of 60°": (cap, 1e6, lambda X, t: meshes.cap_kernel(X, t, 60)),
    }
    for name, (shape, root, truth) in cases.items():
        space = shape if isinstance(shape, ingp.Region) else ingp.MeshSurface(*shape)
        X = space.sample(120)
        kernels = (
            ingp.heat_kernel(space, method)(X, t=root**2) for method in ("transfer", "exact")
        )
        row(name, f"{root:g}", *(f"{relative_error(K, truth(X, root**2)):.2%}" for K in kernels))
    world = ingp.Region(meshes.world_ocean(), 4326)
    X = np.vstack([[[-79.5, 8.2], [-79.8, 9.9], [179.5, 0], [-179.5, 0]], world.sample(300)])
    ours, exact = (ingp.heat_kernel(world, method)(X, t=5e5**2) for method in ("transfer", "exact"))
    row(
        "The world ocean",
        "5e5",
        f"{relative_error(ours[4:, 4:], exact[4:, 4:]):.2%}",
        "is the truth",
    )
    for name, i in (("Panama", 0), ("one degree, at the date line", 2)):
        each = (K[i, i + 1] / np.sqrt(K[i, i] * K[i + 1, i + 1]) for K in (ours, exact))
        row(f"Its correlation across {name}", "5e5", *(f"{abs(value):.3f}" for value in each))


def narrows():
    header("Worst of 3 seeds", "Kernel error", "Error of what passes")
    for name in NARROWS:
        whole, passing = zip(*narrow_errors(name, range(3)), strict=True)
        row(name, f"{max(whole):.1%}", f"{max(passing, key=abs):+.1%}")


def speed():
    header("From the arrays to a kernel between 120 points", "Measured", "Target")

    def on_torus(n_u):
        vertices, faces = meshes.torus_mesh(n_u, n_u // 2)
        chosen = np.random.default_rng(0).choice(len(vertices), 120, replace=False)
        truth, found = torus_kernel(X := vertices[chosen], 4, 3, 2), []
        taken = seconds(
            lambda: found.append(ingp.heat_kernel(ingp.MeshSurface(vertices, faces))(X, t=4)),
            2,
            cold=True,
        )
        error = relative_error(found[0], truth)
        row(f"{len(faces):,} faces", f"{taken:.1f} s, {error:.2%} off", "≤ 10 s" * (n_u < 300))
        return taken, error, lambda modes: rival.on_mesh(vertices, faces, chosen, 4, modes), truth

    taken, error, theirs, truth = on_torus(266)
    for modes in (40, 80):
        start = time.perf_counter()
        off = relative_error(rival.best_rescaled(theirs(modes), truth), truth)
        rivals = time.perf_counter() - start
        found = f"{rivals:.1f} s, {off:.2%} off, or {rivals / taken:.1f} × our time"
        row(f"GeometricKernels with {modes} modes", found, "> 1 × at our error")
        if off <= error:
            break
    row("Ten times the faces", f"{on_torus(842)[0] / taken:.1f} ×", "≤ 12 ×")
    water = meshes.world_ocean()
    for coast in (water, shapely.segmentize(water, 0.1)):
        X = ingp.Region(coast, 4326).sample(120)
        taken = seconds(
            lambda c=coast, X=X: ingp.heat_kernel(ingp.Region(c, 4326))(X, t=5e5**2), 1, cold=True
        )
        row(
            f"The world, {shapely.get_num_coordinates(coast):,} vertices",
            f"{taken:.1f} s",
            "≤ 10 s",
        )
    peak_memory()


TABLES = {table.__name__: table for table in (speed, errors, narrows)}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
