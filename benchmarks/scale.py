"""Real shores, many vertices and many observations: python -m benchmarks.scale"""

import warnings

import numpy as np
import shapely

import ingp_explorer as ingp
from benchmarks.report import header, peak_memory, row, seconds
from tests import cases


def fitting(model, lake, n):
    X = lake.space.sample(n)
    y = lake.truth(X) + np.random.default_rng(0).normal(0, 0.5, n)
    return seconds(lambda: model.fit(X, y).predict(X[:5000], return_std=True), 1, cold=True)


def kernel_time(water):
    def work():
        region = ingp.Region(water)
        ingp.heat_kernel(region)(region.sample(120), t=4 * region._spacing**2)

    return seconds(work, 1, cold=True)


def ragged(n):
    """A shore that is rough at every scale."""
    angles, orders = np.linspace(0, 2 * np.pi, n, endpoint=False), 2 ** np.arange(1, 14)
    radii = 1 + np.sin(np.outer(angles, orders) + orders) @ (0.4 / orders)
    return shapely.Polygon(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def main():
    warnings.simplefilter("ignore", ingp.InputWarning)
    header("What", "Measured", "Target")
    for name in ("victoria", "saimaa"):
        row(
            f"The kernel of {name}",
            f"{kernel_time(cases.reference(name)[0].geometry):.1f} s",
            "≤ 5 s",
        )
    few, many = kernel_time(ragged(10_000)), kernel_time(ragged(100_000))
    row("100,000 vertices against 10,000", f"{many:.1f} s, {many / few:.1f} ×", "≤ 12 ×")
    lake = ingp.datasets.load("lake")
    for model in (
        ingp.IntrinsicGP(lake.space, nu="auto"),
        ingp.RCAGP(lake.space),
        ingp.EuclideanGP(lake.space),
    ):
        few, many = fitting(model, lake, 10_000), fitting(model, lake, 100_000)
        name = f"100,000 observations against 10,000, {type(model).__name__}"
        row(name, f"{many:.1f} s, {many / few:.1f} ×", "≤ 12 ×")
    peak_memory()


if __name__ == "__main__":
    main()
