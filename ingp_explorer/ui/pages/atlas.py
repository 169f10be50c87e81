"""The Atlas view: a cloud's cover, its charts, and one path that hops between them."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from ..._internal.arrays import Indices, Matrix
from ..._internal.tasks import checkpoint, stream
from ...brownian.walk import walk
from ...errors import counted
from ...spaces.atlas import PointCloud
from ...spaces.atlas.display import shown_points
from ...spaces.atlas.edges import MOST_POSTERIOR_SD, Triangulation
from ...spaces.capabilities import has_atlas
from ...spaces.display import DisplayMesh
from ..controls.widgets import button, markup
from ..session.edits import choose_example
from ..session.session import Session
from .page import MapPage

_STEPS = 3000
_PIXELS = 64
#: The most charts that are shown. The charts that the path visits first are preferred.
_MOST_CHARTS = 48
#: The codes in a chart's picture for a pixel beyond the space's edge, and for one where the chart's
#: map is too uncertain to trust.
_OUTSIDE, _DOUBTFUL = -1.0, -2.0
_CLOUDS = {"A torus": "torus-cloud", "The U": "u-cloud", "Pictures": "image-cloud"}
_NO_ATLAS = (
    "<h2>An atlas is learned from a point cloud</h2><p style='margin-top: 8px'>The shape of this "
    "space is known, so it needs none. Pick a cloud to see its charts, and a path that hops "
    "between them.</p>"
)


class AtlasPage(MapPage):
    """The atlas of a point cloud. For any other space, the page offers some example clouds."""

    def __init__(self, session: Session, view: str = "atlas") -> None:
        super().__init__(session, view, "atlas")
        clouds = (
            button(label, partial(choose_example, session, name), width=84, margin=(6, 6, 0, 0))
            for label, name in _CLOUDS.items()
        )
        words = markup(_NO_ATLAS, max_width=620, styles={"font-size": "14px"})
        self._offer = pn.Column(words, pn.Row(*clouds), sizing_mode="stretch_width")
        self.layout = pn.Column(self._offer, self.maps, sizing_mode="stretch_both")
        self._show_offer()

    def refresh(self) -> None:
        self._show_offer()
        if self._offer.visible or (mesh := self.session.mesh) is None:
            return
        super().refresh()
        arguments = mesh, self.session.probe_state, self.session.settings.seed
        show = partial(setattr, self.maps, "atlas")

        def fail(reason: str) -> None:
            show({"serial": mesh.serial, "summary": reason})

        self.ask(
            "atlas", "Drawing the charts", lambda: [drawing(*arguments)], show, fail, key=arguments
        )

    def _show_offer(self) -> None:
        is_cloud = has_atlas(self.session.scene.space)
        self.maps.visible, self._offer.visible = is_cloud, not is_cloud


def drawing(mesh: DisplayMesh, probe: tuple[float, ...], seed: int) -> dict[str, Any]:
    """The charts, the chart that owns each point, and one path, as the browser takes them."""
    cloud = mesh.space
    assert has_atlas(cloud)
    dt = (cloud.volume / len(cloud._known)) ** (2 / cloud.dim) / 12
    path = walk(
        cloud, np.array([probe]), stream(seed), n_steps=_STEPS, dt=dt, resample=False, keep_every=1
    )[:, 0]
    # A state's first coordinate is the number of its chart.
    visited_first = dict.fromkeys([*path[:, 0].astype(int).tolist(), *range(cloud.n_charts)])
    shown_charts = list(visited_first)[:_MOST_CHARTS]
    # The path stops where it first enters a chart that is not shown.
    path = path[np.logical_and.accumulate(np.isin(path[:, 0], shown_charts))]
    visited = path[:, 0].astype(int)
    origins, sides = (np.array(column) for column in zip(*cloud._tables.grids, strict=True))
    owners = np.nan_to_num(cloud._tables.homes[:, 0]).astype(np.int32)
    return {
        "serial": mesh.serial,
        "owners": owners[shown_points(cloud)],
        "charts": [_chart(cloud, number, owners) for number in sorted(shown_charts)],
        "path": mesh.placed(path),
        "visited": visited.astype(np.int32),
        "latents": _interleaved(origins[visited] + sides[visited, None] * path[:, 1:]),
        "summary": _summary(cloud, len(shown_charts)),
    }


def _summary(cloud: PointCloud, n_shown: int) -> str:
    kind = {"gplvm": "GPLVM", "autoencoder": "autoencoder"}[cloud.chart]
    kind = "identity" if cloud.dim == cloud._known.shape[1] else kind
    rest = f" The {n_shown} that are shown include the path's." if n_shown < cloud.n_charts else ""
    return (
        f"{len(cloud.members):,} points with {cloud._n_coordinates:,} coordinates lie in a space "
        f"of dimension {cloud.dim}, covered by {counted(cloud.n_charts, f'{kind} chart')}.{rest}"
    )


def _chart(cloud: PointCloud, number: int, owners: Indices) -> dict[str, Any]:
    checkpoint()
    triangles = cloud._triangulations[number]
    chart = triangles.chart
    low, high = chart.latents.min(axis=0), chart.latents.max(axis=0)
    middle = (low + high) / 2
    half_width = (high - low)[:2].max() / 2 + 1.5
    return {
        "number": number,
        "middle": _interleaved(middle[None]),
        "half": float(half_width),
        "points": _interleaved(chart.latents),
        "owners": owners[chart.members],
        "picture": _picture(cloud, triangles, middle, half_width).astype(np.float32),
        "is_bad": bool(chart.is_bad),
    }


def _picture(
    cloud: PointCloud, triangles: Triangulation, middle: Matrix, half_width: float
) -> Matrix:
    """The magnification factor √det g at each pixel, over its median, where g is the metric.

    A chart of three dimensions is cut through its middle.
    """
    down, across = (np.indices((_PIXELS, _PIXELS)).reshape(2, -1) + 0.5) / _PIXELS * 2 - 1
    latents = middle + half_width * np.column_stack([across, -down, 0 * down])[:, : cloud.dim]
    inside = triangles.holds(latents, triangles.kept(cloud.gap), cloud._edging.collar)
    if cloud.dim == 1:
        inside &= np.abs(down) < 0.1
    picture = np.where(
        triangles.chart.map.posterior_sd(latents) > MOST_POSTERIOR_SD, _DOUBTFUL, _OUTSIDE
    )
    if inside.any():
        factors = np.sqrt(np.abs(np.linalg.det(triangles.chart.metric(latents[inside]))))
        picture[inside] = factors / np.median(factors)
    return picture


def _interleaved(latents: Matrix) -> Matrix:
    """The first two coordinates, as x, y, x, y, …"""
    return np.pad(latents, [(0, 0), (0, 1)])[:, :2].astype(np.float32).ravel()
