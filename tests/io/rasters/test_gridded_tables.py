"""A table of x, y and values on a grid serves as a covariate's raster."""

import numpy as np
import pandas as pd
import pytest
from shapely import Point

import ingp_explorer as ingp
from ingp_explorer.io.rasters.map_columns import column_at

LAKE = ingp.Region(Point(0, 0).buffer(10))
POINTS = ingp.Region(Point(0, 0).buffer(9)).sample(50)


def table():
    x, y = np.reshape(np.meshgrid(*[np.arange(-36, 37) / 3] * 2), (2, -1))
    cells = pd.DataFrame({"X": x.round(2), "Y": y.round(2), "depth": 2 * x + y})
    return cells.assign(bed=np.where(x < 0.1, "mud", "sand"))[np.hypot(x, y) < 10].sample(frac=1)


def test_a_shuffled_and_rounded_table_of_the_wet_cells_is_interpolated(tmp_path):
    pd.concat([table().assign(year=1), table().assign(year=2)]).to_csv(path := tmp_path / "g.csv")
    for given in (
        table(),
        path,
        str(path),
        table().set_axis(["x", "y", "z", "b"], axis=1).iloc[:, :3],
    ):
        assert column_at(LAKE, "depth", given)(POINTS) == pytest.approx(POINTS @ [2, 1], abs=0.01)
    beds = column_at(LAKE, "bed", table(), ["mud", "sand"])(POINTS)
    assert (beds == np.where(POINTS[:, 0] < 1 / 6, "mud", "sand")).all()


def test_a_grid_may_be_uneven():
    x, y = np.reshape(np.meshgrid(*[np.sinh(np.linspace(-3, 3, 12))] * 2), (2, -1))
    given = pd.DataFrame({"x": x, "y": y, "depth": x - y})
    assert column_at(LAKE, "depth", given)(POINTS) == pytest.approx(POINTS @ [1, -1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.DataFrame(POINTS, columns=["x", "y"]).assign(depth=1), "do not lie on a grid"),
        (pd.concat([table(), table().assign(depth=0)]), "different values at"),
        (table().rename(columns={"depth": "d"}), "one called 'depth'"),
        (table().drop(columns="X"), "nor a table of x, y and values"),
    ],
)
def test_a_table_that_is_no_grid_is_refused(given, message):
    with pytest.raises(ingp.InputError, match=message):
        column_at(LAKE, "depth", given)
