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

#: The numbers of paths per patch at which the chart compares the estimators.
_PATCH_PATHS = (12, 30, 80, 200, 500)


class Estimators(NamedTuple):
    """Both estimators, before they are told how many paths they may have."""

    slice: KernelSlice
    window: WindowKernel
    transfer: TransferKernel

    def truth(self) -> Vector:
        """The exact slice or, if there is none, a transfer estimate from many other paths."""
        if self.slice.method == "exact":
            return self.slice.exact()[0]
        return self._slice_by(
            TransferKernel(self.transfer.space, 1500, seed=self.transfer.seed + 1)
        )

    def estimates(self, patch_paths: int) -> tuple[int, int, Vector, Vector]:
        """The two estimates, for the steps that the transfer estimator takes with `patch_paths`.

        Returns the number of steps, the number of long paths that so many steps make, the window
        estimate and the transfer estimate.
        """
        transfer = replace(self.transfer, n_paths=patch_paths)
        cover = transfer._system(0).basis
        assert isinstance(cover, Cover)
        steps = len(cover.samples.states) * transfer.space.dim
        n_paths = max(steps // self.window._n_steps(self.slice.t), 1)
        return (
            steps,
            n_paths,
            self._slice_by(replace(self.window, n_paths=n_paths)),
            self._slice_by(transfer),
        )

    def _slice_by(self, kernel: WindowKernel | TransferKernel) -> Vector:
        return kernel._between(np.array([self.slice.probe]), self.slice.mesh.sites, self.slice.t)[0]


def card_groups(session: Session, mesh: DisplayMesh) -> list[CardGroup]:
    """Three maps and a chart."""
    space, seed = mesh.space, session.settings.seed
    arguments = (
        KernelSlice(mesh, session.probe_state, session.settings.diffusion_time),
        WindowKernel(space, 1, session.settings.window, session.settings.dt, seed=seed),
        session.options.patch_window,
        int(session.options.patch_paths),
    )
    return [
        CardGroup(("Window estimator", "Transfer estimator", "The truth"), _maps, arguments),
        CardGroup(("Error against the steps",), _curves, arguments),
    ]


def _estimators(kernel_slice: KernelSlice, window: WindowKernel, patch_window: float) -> Estimators:
    # With its window given, the transfer estimator does not add steps to refine itself.
    transfer = TransferKernel(kernel_slice.mesh.space, window=patch_window, seed=window.seed)
    return Estimators(kernel_slice, window, transfer)


def _maps(
    kernel_slice: KernelSlice, window: WindowKernel, patch_window: float, patch_paths: int
) -> list[Card]:
    estimators = _estimators(kernel_slice, window, patch_window)
    mesh = kernel_slice.mesh
    truth = estimators.truth()
    steps, n_paths, by_window, by_transfer = estimators.estimates(patch_paths)
    source = (
        "The exact kernel."
        if kernel_slice.method == "exact"
        else "A transfer estimate of many paths."
    )
    window_error = mesh.relative_error(by_window, truth)
    transfer_error = mesh.relative_error(by_transfer, truth)
    captions = (
        f"{window_error:.1%} off. {counted(n_paths, 'path')} of "
        f"{counted(window._n_steps(kernel_slice.t), 'step')} give this one slice.",
        f"{transfer_error:.1%} off. {steps:,} steps give all slices at all t.",
        source,
    )
    probe, peak = mesh.placed(np.array([kernel_slice.probe])), HEADROOM * truth.max()
    return [
        field(values, "kernels", 0, peak, caption, probe=probe)
        for values, caption in zip((by_window, by_transfer, truth), captions, strict=True)
    ]


def _curves(
    kernel_slice: KernelSlice, window: WindowKernel, patch_window: float, patch_paths: int
) -> list[Card]:
    estimators = _estimators(kernel_slice, window, patch_window)
    counts = sorted({*_PATCH_PATHS, patch_paths})
    rows = []
    with taking_notes():  # The maps give the same warnings.
        truth = estimators.truth()
        for count in counts:
            checkpoint()
            steps, _, *slices = estimators.estimates(count)
            rows.append(
                [steps, *(kernel_slice.mesh.relative_error(estimate, truth) for estimate in slices)]
            )
    budgets, by_window, by_transfer = np.transpose(rows)
    drawn = [rule("the maps", x=budgets[counts.index(patch_paths)])]
    for errors, colour, label in ((by_window, ORANGE, "window"), (by_transfer, BLUE, "transfer")):
        drawn += [
            series("line", budgets, errors, colour, label),
            series("dots", budgets, errors, colour),
        ]
    top = 10 ** math.ceil(math.log10(max(*by_window, *by_transfer, 1)))
    return [
        chart(
            axis("Steps", 0.8 * budgets[0], 1.25 * budgets[-1], log=True),
            axis("Error of the slice", min(0.001, *by_transfer), top, log=True, percent=True),
            drawn,
            "A long path tells only where it ends. Every short step tells something.",
        )
    ]
