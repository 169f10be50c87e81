"""The base map's provider. No tile is fetched here."""

import pytest
from bokeh.models import TileRenderer

from ingp_explorer import InputError
from ingp_explorer.plot.backends import rendered
from ingp_explorer.plot.tiles import base_map


def tile_source():
    return rendered(base_map()).select_one(TileRenderer).tile_source


def test_the_default_follows_openstreetmaps_tile_policy(monkeypatch):
    for name in ("INGP_TILE_URL", "INGP_TILE_ATTRIBUTION"):
        monkeypatch.delenv(name, raising=False)
    source = tile_source()
    assert source.url == "https://tile.openstreetmap.org/{z}/{x}/{y}.png" and source.max_zoom == 19
    assert "openstreetmap.org/copyright" in source.attribution


def test_another_provider_brings_its_own_credit(monkeypatch):
    monkeypatch.setenv("INGP_TILE_URL", "http://127.0.0.1/{Z}/{Y}/{X}?key=1")
    monkeypatch.setenv("INGP_TILE_ATTRIBUTION", "Our maps")
    source = tile_source()
    assert (source.url, source.attribution) == ("http://127.0.0.1/{z}/{y}/{x}?key=1", "Our maps")


@pytest.mark.parametrize("path", ["tiles.png", "{z}/{x}/{y}?key={key}"])
def test_an_address_that_is_no_template_of_tiles_is_refused(monkeypatch, path):
    monkeypatch.setenv("INGP_TILE_URL", f"http://127.0.0.1/{path}")
    with pytest.raises(InputError, match="INGP_TILE_URL needs the fields"):
        base_map()
