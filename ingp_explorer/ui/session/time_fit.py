"""Keeping the diffusion time where the data are likeliest, unless the user has set it."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenes.model_specs import IN_GP, ModelSpec

if TYPE_CHECKING:
    from .session import Session

#: New data move t only if their optimum is this many times off, since all the paths walk again.
_TOLERANCE = 1.5
_JOB = "fit"


class TimeFit:
    """Fits the diffusion time t in a job, and moves the slider to the result.

    A change in the kind of model always moves t. A change in the data moves t only if the optimum
    differs from it by more than the factor `_TOLERANCE`.
    """

    def __init__(self, session: "Session") -> None:
        self._session = session
        #: The model, with t left free, that the present t suits. None asks for a fit in any case.
        self._fitted_spec: ModelSpec | None = None

    @property
    def is_left_to_model(self) -> bool:
        """Whether the in-GP on screen fits t itself, so that its sd includes t's uncertainty.

        Counting paths at every candidate t is too slow for each click, and a classifier has no sd.
        """
        session = self._session
        has_quick_sd = session.settings.estimator != "window" and not session.scene.classes
        return self.is_due or (self._may_fit and has_quick_sd)

    @property
    def is_due(self) -> bool:
        """Whether t is about to move, so that the in-GP should not be fitted at the old one."""
        if not self._may_fit:
            return False
        return self._fitted_spec is None or _model_kind(self._fitted_spec) != _model_kind(
            self._free_spec
        )

    def accept(self) -> None:
        """Take the present t as right for the present model."""
        self._fitted_spec = self._free_spec

    def demand(self) -> None:
        """Fit t at the next refresh, however slow that is."""
        self._fitted_spec = None

    def refresh(self) -> None:
        """Start a fit, if one is needed."""
        session = self._session
        free_spec = self._free_spec
        if not self._may_fit or free_spec == self._fitted_spec:
            session.jobs.cancel(_JOB)
            return
        is_due = self.is_due

        def on_done(gp: Any) -> None:
            self._fitted_spec = free_spec
            t = float(gp.diffusion_time_)
            if is_due or not 1 / _TOLERANCE < t / session.settings.diffusion_time < _TOLERANCE:
                session.update(diffusion_time=t)
            session.refresh()

        def on_failure(_: str) -> None:  # The in-GP's own map gives the reason.
            self._fitted_spec = free_spec

        work = partial(session.fitted, free_spec)
        session.jobs.run(
            _JOB, "Fitting t", work, on_done, on_failure, (free_spec, is_due), not is_due
        )

    @property
    def _free_spec(self) -> ModelSpec:
        return self._session.spec(IN_GP, fit_time=True)

    @property
    def _may_fit(self) -> bool:
        session = self._session
        # Counting at every time worth trying is slow, so it waits for the button.
        is_affordable = session.settings.estimator != "window" or self._fitted_spec is None
        return is_affordable and not session.time_is_set and len(np.unique(session.y)) > 1


def _model_kind(spec: ModelSpec) -> tuple[Any, ...]:
    """The parts of a specification whose change makes the old t meaningless."""
    settings = dict(spec.settings)
    is_told_noise = settings.get("noise") is not None
    return spec.kind, settings["nu"], settings.get("transform"), settings["method"], is_told_noise
