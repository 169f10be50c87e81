"""An invented survey of 20 stations on four days."""

import numpy as np
import pandas as pd
import rasterio

from ingp_explorer.io.sources import Source

SQUARE = Source("square.wkt", b"POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))")


def visits():
    """The depth is 1 + x. Catches rise with it, with the second gear, and through the summer."""
    rng = np.random.default_rng(0)
    x, y = np.tile(rng.uniform(0.1, [3.9, 2.9], (20, 2)).round(2), (4, 1)).T
    month, gear, hours = np.repeat(np.arange(5, 9), 20), *rng.integers(1, 3, (2, 80))
    catch = rng.poisson(hours * np.exp(0.4 * x + np.sin(2 * y) + 0.7 * gear + 0.5 * month - 4))
    days = [f"2031-{number:02}-01" for number in month]
    columns = {"day": days, "depth": (1 + x).round(2), "gear": gear, "hours": hours, "catch": catch}
    return pd.DataFrame({"x": x, "y": y, **columns})


def as_file(table):
    return Source("visits.csv", table.to_csv(index=False).encode())


def depth_raster(width=4):
    x = np.arange(-0.1, width + 0.1, 0.02) + 0.01
    transform = rasterio.Affine(0.02, 0, -0.1, 0, -0.02, 3.1)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", len(x), 160, 1, None, transform, "float32") as file:
            file.write(np.tile(1 + x, (1, 160, 1)))
        return Source("depth.tif", bytes(memory.read()))
