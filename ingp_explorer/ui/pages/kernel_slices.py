"""The kernel from the probe, three ways: counted, exact and Euclidean."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._internal.arrays import Vector
from ..._internal.cache import Cache
from ..._internal.properties import cached_property
from ...errors import InputError, counted
from ...heat import HeatKernel, heat_kernel
from ...heat.elements.intricate import is_intricate
from ...heat.normal import normal_density
from ...plot.resumable_paths import ResumablePaths
from ...scenes.model_specs import require_affordable
from ...spaces.base import Windows
from ...spaces.capabilities import is_triangulated
from ...spaces.display import DisplayMesh

_INSTALMENTS = 16
#: The colours go past a kernel's peak, so that a count's noise shows there too.
HEADROOM = 1.2
#: A long count reports this often, in seconds.
_PATIENCE = 0.4
#: With more, finite elements would keep the page waiting for ten seconds or longer.
_MOST_EXACT_FACES = 60_000

_exact, _windows = Cache(64), Cache(64, megabytes=100)


@dataclass(frozen=True)
class KernelSlice:
    """k_t(probe, ·) at the sites of a mesh."""

    mesh: DisplayMesh
    probe: tuple[float, ...]
    t: float

    @cached_property
    def method(self) -> str:
        """Where the space has no exact kernel, or a slow one, its default kernel stands in."""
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
        """The kernel by that method."""
        return heat_kernel(self.mesh.space, "auto" if self.method == "default" else self.method)

    def exact(self) -> tuple[Vector, float]:
        """The heat kernel, and its peak, which a section of a solid may miss."""
        kernel, probe = self.kernel, np.array([self.probe])
        targets = np.vstack([self.mesh.sites, probe])
        key = self.mesh.fingerprint, self.method, self.probe, self.t
        values = _exact.get(key, lambda: kernel._between(probe, targets, self.t)[0])
        return values[:-1], float(values.max())

    def euclidean(self) -> tuple[Vector, float]:
        """The normal density of the straight-line distance, and its peak."""
        space = self.mesh.space
        offsets = space._positions(self.mesh.sites) - space._positions(np.array([self.probe]))
        values = normal_density(np.append(np.sum(offsets**2, axis=1), 0), self.t, space.dim)
        return values[:-1], float(values[-1])

    def drawing(self) -> dict[str, Any]:
        """The two slices that need no counting. Each is coloured relative to its own peak."""
        title = f"{self.method.capitalize()} kernel"
        return {
            "serial": self.mesh.serial,
            "headroom": HEADROOM,
            "exact": _panel(*self.exact(), ["stays within the space"]) | {"title": title},
            "euclidean": _panel(*self.euclidean(), ["goes in straight lines"]),
        }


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
    """The papers' estimate of a slice, in instalments of ever more paths."""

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

        windows, volumes = _windows.get((mesh.fingerprint, self.window), self._windows)
        marks = np.unique(np.geomspace(1, n_paths, _INSTALMENTS).round().astype(int)).tolist()
        counts, instalments = np.zeros(len(mesh.sites)), []
        done, reported, exact = 0, time.monotonic(), self.slice.exact()
        for ends in self.paths.ends(t):
            for some in np.split(ends, [m - done for m in marks if 0 < m - done < len(ends)]):
                counts += windows.count(some)
                done += len(some)
                if done in marks:
                    instalments.append(self._instalment(counts / (done * volumes), done, *exact))
            if done < n_paths and time.monotonic() > reported + _PATIENCE:
                so_far = self._instalment(counts / (done * volumes), done, *exact)
                yield drawing | {"instalments": [*instalments, so_far]}
                reported = time.monotonic()
        yield drawing | {"instalments": instalments}

    def _windows(self) -> tuple[Windows, Vector]:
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
