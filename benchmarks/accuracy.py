"""How right the kernels are: python -m benchmarks.accuracy [TABLE ...]

It needs the reference kernels in ../shared.
"""

import sys

import shapely

import ingp_explorer as ingp
from benchmarks.report import header, row
from tests import cases, metrics
from tests.clouds import CLOUDS
from tests.curved import KERNELS
from tests.shapes import canal


def kernels():
    header("Worst over the reference times", "Transfer, worst of 6 seeds", "Exact")
    for name in ("u_shape", "aral", "victoria", "saimaa"):
        region, points, truths = cases.reference(name)

        def worst(kernel, points=points, truths=truths):
            return max(cases.relative_error(kernel(points, t=t), k) for t, k in truths.items())

        transfer = max(worst(ingp.heat_kernel(region, random_state=seed)) for seed in range(6))
        row(name, f"{transfer:.1%}", f"{worst(ingp.heat_kernel(region, 'exact')):.2%}")


def curved():
    header("Kernel error", "t", "Transfer, worst of 6 seeds", "Exact")
    for name, (make, t, truth, _) in KERNELS.items():
        space = make()
        X = space.sample(120)
        kernels = [ingp.heat_kernel(space, random_state=seed) for seed in range(6)]
        kernels += [] if name == "U of cubes" else [ingp.heat_kernel(space, "exact")]
        errors = [cases.relative_error(kernel(X, t=t), truth(X, t)) for kernel in kernels]
        row(name, t, f"{max(errors[:6]):.1%}", *(f"{error:.2%}" for error in errors[6:]))


def from_metrics():
    header("Kernel error", "t", "Transfer, worst of 6 seeds", "Exact")

    def kernels_of(surface):
        transfers = [ingp.heat_kernel(surface, random_state=seed) for seed in range(6)]
        return [*transfers, ingp.heat_kernel(surface, "exact")]

    for name, (_, t, *_) in metrics.KERNELS.items():
        *transfer, exact = metrics.errors(name, kernels_of)
        row(name, t, f"{max(transfer):.1%}", f"{exact:.2%}")


def clouds():
    header("Kernel error", "Charts", "GPLVM", "Autoencoder")
    for name, (make, t, truth) in CLOUDS.items():
        points = make()
        X = points[:: len(points) // 100]
        learned = [ingp.PointCloud(points, chart=kind) for kind in ("gplvm", "autoencoder")]
        errors = (
            cases.relative_error(ingp.heat_kernel(cloud)(X, t=t), truth(X, t)) for cloud in learned
        )
        row(name, learned[0].n_charts, *(f"{error:.1%}" for error in errors))


def shores():
    header("Kernel error", "Transfer, worst of 6 seeds")
    pool, basins = ingp.Region(shapely.box(0, 0, 2, 1), shore="absorbing"), ingp.Region(canal())
    exact = ingp.heat_kernel(basins, "exact")
    for name, region, times, truth in [
        (
            "Absorbing rectangle",
            pool,
            (0.03, 0.1, 0.3),
            lambda X, t: cases.sine_kernel(X, X, t, (2, 1)),
        ),
        ("Two basins and a canal", basins, (0.1, 1, 10, 100), lambda X, t: exact(X, t=t)),
    ]:
        X, kernels = (
            region.sample(120),
            [ingp.heat_kernel(region, random_state=seed) for seed in range(6)],
        )
        errors = (cases.relative_error(k(X, t=t), truth(X, t)) for k in kernels for t in times)
        row(name, f"{max(errors):.1%}")


TABLES = {table.__name__: table for table in (kernels, curved, from_metrics, clouds, shores)}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
