"""The base map: OpenStreetMap's tiles, or those of the provider that INGP_TILE_URL names."""

import os
import re
from typing import Any

from ..errors import InputError
from .backends import holoviews

#: OpenStreetMap's tile policy asks for exactly this address and credit, and has no deeper zoom.
_URL, _MAX_ZOOM = "https://tile.openstreetmap.org/{z}/{x}/{y}.png", 19
_CREDIT = (
    '&copy; <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> '
    "contributors"
)


def base_map() -> Any:
    """A layer of tiles, which the visitor's browser fetches."""
    from xyzservices import TileProvider

    url = os.environ.get("INGP_TILE_URL", "").strip() or _URL
    url = re.sub(r"\{[XYZ]\}", lambda field: field[0].lower(), url)
    # Leaflet's templates also have {s} for a subdomain and {r} for double resolution.
    fields = set(re.findall(r"\{[^{}]*\}|[{}]", url)) - {"{s}", "{r}"}
    if fields != {"{x}", "{y}", "{z}"}:
        raise InputError(
            f"INGP_TILE_URL needs the fields {{z}}, {{x}} and {{y}} and no others, as in {_URL}."
        )
    credit = os.environ.get("INGP_TILE_ATTRIBUTION", "").strip() or _CREDIT
    provider = TileProvider(
        name="Base map", url=url, attribution=credit, html_attribution=credit, max_zoom=_MAX_ZOOM
    )
    return holoviews().Tiles(provider)
