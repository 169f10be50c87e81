import numpy as np
import pandas as pd
import pytest
import shapely

from ingp_explorer import Region
from ingp_explorer.cli import main
from ingp_explorer.io.writers.text import shore_as_geojson


@pytest.fixture(scope="session")
def pond():
    """It lies on the central meridian of its UTM zone."""
    return Region(shapely.box(500_000, 5_000_000, 500_400, 5_000_300), "EPSG:32615")


@pytest.fixture
def stations():
    """Forty places in the pond, with their distance from its west shore in hundreds of metres."""
    x, y = np.random.default_rng(0).uniform(5, [395, 295], (40, 2)).T
    return pd.DataFrame({"x": 500_000 + x, "y": 5_000_000 + y, "east": x / 100})


@pytest.fixture
def folder(tmp_path, monkeypatch, pond):
    """The working folder, which has the pond in longitude and latitude, and in UTM."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pond.geojson").write_bytes(shore_as_geojson(pond))
    (tmp_path / "pond.wkt").write_text(f"SRID=32615;{pond.geometry.wkt}")
    return tmp_path


@pytest.fixture
def command(folder, capsys):
    """Run `fit` on the pond and survey.csv, and give what it printed and what it said."""

    def run(*options, status=0):
        code = main(["fit", "pond.wkt", "survey.csv", *map(str, options)])
        printed, said = capsys.readouterr()
        assert code == status, said
        return printed, said

    return run
