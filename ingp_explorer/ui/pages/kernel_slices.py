"""The kernel from the probe, three ways: counted, exact and Euclidean."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._internal.arrays import States, Vector
from ..._internal.cache import Cache
from ..._internal.properties import cached_property
from ...errors import InputError, counted
from ...heat import HeatKernel, heat_kernel
from ...heat.elements.intricate import is_intricate
from ...heat.elements.triangulated import MeshKernel
from ...heat.normal import normal_density
from ...plot.resumable_paths import ResumablePaths
from ...scenes.model_specs import require_affordable
from ...spaces.base import Windows
from ...spaces.capabilities import has_metric, is_triangulated
from ...spaces.display import DisplayMesh

#: The number of path counts, from 1 to N, at which the page's animation shows the estimate.
_INSTALMENTS = 16
#: The colour scale ends at this multiple of a kernel's peak, so that a count's noise shows there
#: too.
HEADROOM = 1.2
#: A long count reports this often, in seconds.
_REPORT_INTERVAL = 0.4
#: On a mesh with more faces, finite elements would keep the page waiting for ten seconds or longer.
_MOST_EXACT_FACES = 60_000

_exact_slices, _window_cache = Cache(64), Cache(64, megabytes=100)


@dataclass(frozen=True)
class KernelSlice:
    """The kernel k_t(probe, x) as a function of x, at the sites of a mesh."""

    mesh: DisplayMesh
    probe: tuple[float, ...]
    t: float

    @cached_property
    def method(self) -> str:
        """The method for the "exact" map. If that is missing or slow, an estimator stands in."""
        space = self.mesh.space
        if is_intricate(space):
            return "transfer" if space._absorbs else "default"
        if is_triangulated(space) and len(space._triangles.faces) > _MOST_EXACT_FACES:
            return "transfer"
        try:
            heat_kernel(space, "exact")
        except InputError:
            return "transfer"
        return "exact"

    @property
    def kernel(self) -> HeatKernel:
        """The space's heat kernel, computed by `method`."""
        return heat_kernel(self.mesh.space, "auto" if self.method == "default" else self.method)

    def exact(self) -> tuple[Vector, float]:
        """The heat kernel, and its peak, which a section of a solid may miss."""
        kernel, probe = self.kernel, np.array([self.probe])
        targets = np.vstack([self.mesh.sites, probe])
        key = self.mesh.fingerprint, self.method, self.probe, self.t
        values = _exact_slices.get(key, lambda: _slice_of(kernel, probe, targets, self.t))
        return values[:-1], float(values.max())

    def euclidean(self) -> tuple[Vector, float]:
        """The normal density of the straight-line distance, and its peak."""
        space, states = self.mesh.space, np.vstack([self.mesh.sites, self.probe])
        positions = (
            space._flattened(states, states[-1:]) if has_metric(space) else space._positions(states)
        )
        offsets = positions[:-1] - positions[-1]
        values = normal_density(np.append(np.sum(offsets**2, axis=1), 0), self.t, space.dim)
        return values[:-1], float(values[-1])

    def drawing(self) -> dict[str, Any]:
        """The two slices that need no counting. Each is coloured relative to its own peak."""
        title = f"{self.method.capitalize()} kernel"
        (exact, peak), (euclidean, flat_peak) = self.exact(), self.euclidean()
        lines = ["stays within the space", f"peak {peak / flat_peak:,.2f} × Euclidean"]
        return {
            "serial": self.mesh.serial,
            "headroom": HEADROOM,
            "exact": _panel(exact, peak, lines) | {"title": title},
            "euclidean": _panel(euclidean, flat_peak, ["goes in straight lines"]),
        }


def _slice_of(kernel: HeatKernel, probe: States, targets: States, t: float) -> Vector:
    if isinstance(kernel, MeshKernel) and has_metric(kernel.space):
        # Its modes would take seconds for each typed formula, and one solve takes a tenth of one.
        return kernel._system(kernel._level_for(t)).heat(probe, targets, t)[0]
    return kernel._between(probe, targets, t)[0]


def _panel(values: Vector, peak: float, lines: list[str]) -> dict[str, Any]:
    return {
        "values": values.astype(np.float32),
        "palette": "kernels",
        "low": 0,
        "high": HEADROOM * peak,
        "lines": lines,
    }


@dataclass(frozen=True)
class CountedKernel:
    """The window estimate of a slice, as in the papers, from ever more paths.

    The estimate at a site is the share of the paths that end in its window, over the window's
    volume.
    """

    slice: KernelSlice
    paths: ResumablePaths
    window: float

    def drawings(self) -> Iterator[dict[str, Any]]:
        """The paths to draw and the estimates so far: now and then, and when all have arrived."""
        mesh, t, n_paths = self.slice.mesh, self.slice.t, self.paths.n_paths
        n_steps = self.paths.n_steps(t)
        require_affordable(float(n_steps) * n_paths)
        paths = self.paths.drawn(t)
        drawing = {
            "serial": mesh.serial,
            "probe": list(self.slice.probe),
            "paths": mesh.placed(paths.reshape(-1, paths.shape[2])),
            "length": paths.shape[1],
            "lines": [f"{counted(n_steps, 'step')} each", f"{len(paths)} are drawn"],
        }

        windows, volumes = _window_cache.get((mesh.fingerprint, self.window), self._make_windows)
        instalment_sizes = np.unique(
            np.geomspace(1, n_paths, _INSTALMENTS).round().astype(int)
        ).tolist()
        counts = np.zeros(len(mesh.sites))
        instalments = []
        n_counted = 0
        last_report = time.monotonic()
        exact = self.slice.exact()
        for ends in self.paths.ends(t):
            splits = [
                size - n_counted for size in instalment_sizes if 0 < size - n_counted < len(ends)
            ]
            for batch in np.split(ends, splits):
                counts += windows.count(batch)
                n_counted += len(batch)
                if n_counted in instalment_sizes:
                    instalments.append(
                        self._instalment(counts / (n_counted * volumes), n_counted, *exact)
                    )
            if n_counted < n_paths and time.monotonic() > last_report + _REPORT_INTERVAL:
                so_far = self._instalment(counts / (n_counted * volumes), n_counted, *exact)
                yield drawing | {"instalments": [*instalments, so_far]}
                last_report = time.monotonic()
        yield drawing | {"instalments": instalments}

    def _make_windows(self) -> tuple[Windows, Vector]:
        mesh = self.slice.mesh
        windows = mesh.space._windows(mesh.sites, np.full(len(mesh.sites), self.window))
        return windows, np.maximum(windows.volumes(), 1e-300)

    def _instalment(
        self, estimate: Vector, n_paths: int, exact: Vector, peak: float
    ) -> dict[str, Any]:
        error = self.slice.mesh.relative_error(estimate, exact)
        return _panel(
            estimate, peak, [counted(n_paths, "path"), f"{error:.0%} from {self.slice.method}"]
        )
