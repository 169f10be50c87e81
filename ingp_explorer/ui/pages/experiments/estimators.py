"""The window estimator against the transfer estimator, for the same number of steps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._internal.arrays import Vector
from ...._internal.tasks import checkpoint
from ....errors import counted, taking_notes
from ....heat.cover import Cover
from ....heat.transfer import TransferKernel
from ....heat.window import WindowKernel
from ....spaces.display import DisplayMesh
from ...session.session import Session
from ..kernel_slices import HEADROOM, KernelSlice
from .cards import BLUE, ORANGE, Card, CardGroup, axis, chart, field, rule, series

_LADDER = (12, 30, 80, 200, 500)


class Estimators(NamedTuple):
    """Both estimators, before they are told how many paths they may have."""

    slice: KernelSlice
    window: WindowKernel
    transfer: TransferKernel

    def truth(self) -> Vector:
        """The exact slice or, if there is none, a transfer estimate from many other paths."""
        if self.slice.method == "exact":
            return self.slice.exact()[0]
        return self._of(TransferKernel(self.transfer.space, 1500, seed=self.transfer.seed + 1))

    def estimates(self, patch_paths: int) -> tuple[int, int, Vector, Vector]:
        """The steps, the long paths that they pay for, and the two slices."""
        transfer = replace(self.transfer, n_paths=patch_paths)
        cover = transfer._system(0).basis
        assert isinstance(cover, Cover)
        steps = len(cover.samples.states) * transfer.space.dim
        n_paths = max(steps // self.window.n_steps(self.slice.t), 1)
        return steps, n_paths, self._of(replace(self.window, n_paths=n_paths)), self._of(transfer)

    def _of(self, kernel: WindowKernel | TransferKernel) -> Vector:
        return kernel._between(np.array([self.slice.probe]), self.slice.mesh.sites, self.slice.t)[0]


def parts(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """Three maps and a chart."""
    space, seed = mesh.space, session.settings.seed
    asked = (
        KernelSlice(mesh, session.probe_state, session.settings.diffusion_time),
        WindowKernel(space, 1, session.settings.window, session.settings.dt, seed=seed),
        session.options.patch_window,
        int(session.options.patch_paths),
    )
    return [
        CardGroup(("Window estimator", "Transfer estimator", "The truth"), _maps, asked),
        CardGroup(("Error against the steps",), _curves, asked),
    ]


def _estimators(cut: KernelSlice, window: WindowKernel, patch_window: float) -> Estimators:
    # With its window given, the transfer estimator does not add steps to refine itself.
    transfer = TransferKernel(cut.mesh.space, window=patch_window, seed=window.seed)
    return Estimators(cut, window, transfer)


def _maps(
    cut: KernelSlice, window: WindowKernel, patch_window: float, patch_paths: int
) -> list[Card]:
    both, mesh = _estimators(cut, window, patch_window), cut.mesh
    truth, (steps, n_paths, long, short) = both.truth(), both.estimates(patch_paths)
    source = "The exact kernel." if cut.method == "exact" else "A transfer estimate of many paths."
    captions = (
        f"{mesh.relative_error(long, truth):.1%} off. {counted(n_paths, 'path')} of "
        f"{counted(window.n_steps(cut.t), 'step')} give this one slice.",
        f"{mesh.relative_error(short, truth):.1%} off. {steps:,} steps give all slices at all t.",
        source,
    )
    probe, peak = mesh.placed(np.array([cut.probe])), HEADROOM * truth.max()
    return [
        field(values, "kernels", 0, peak, caption, probe=probe)
        for values, caption in zip((long, short, truth), captions, strict=True)
    ]


def _curves(
    cut: KernelSlice, window: WindowKernel, patch_window: float, patch_paths: int
) -> list[Card]:
    both, rows = _estimators(cut, window, patch_window), []
    with taking_notes():  # The maps give their own.
        truth = both.truth()
        for count in (counts := sorted({*_LADDER, patch_paths})):
            checkpoint()
            steps, _, *slices = both.estimates(count)
            rows.append([steps, *(cut.mesh.relative_error(each, truth) for each in slices)])
    budgets, long, short = np.transpose(rows)
    drawn = [rule("the maps", x=budgets[counts.index(patch_paths)])]
    for errors, colour, label in ((long, ORANGE, "window"), (short, BLUE, "transfer")):
        drawn += [
            series("line", budgets, errors, colour, label),
            series("dots", budgets, errors, colour),
        ]
    top = 10 ** math.ceil(math.log10(max(*long, *short, 1)))
    return [
        chart(
            axis("Steps", 0.8 * budgets[0], 1.25 * budgets[-1], log=True),
            axis("Error of the slice", min(0.001, *short), top, log=True, percent=True),
            drawn,
            "A long path tells only where it ends. Every short step tells something.",
        )
    ]
