"""Keeping the diffusion time where the data are likeliest, unless the user has set it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenes.model_specs import IN_GP, ModelSpec

if TYPE_CHECKING:
    from .session import Session

#: New data move t only if their optimum is this many times off, since all the paths walk again.
_TOLERANCE = 1.5
_LANE = "fit"


class TimeFit:
    """Another kind of model gets its own optimum at once."""

    def __init__(self, session: "Session") -> None:
        self._session = session
        #: The model, with t left free, that the present t suits. None asks for a fit in any case.
        self._suited: ModelSpec | None = None

    @property
    def is_left_to_model(self) -> bool:
        """Whether the in-GP on screen is the one that fits t, so that its sd holds the doubt in t.

        Counting at every time is too slow for each click, and a classifier has no sd.
        """
        session = self._session
        has_quick_sd = session.settings.estimator != "window" and not session.scene.classes
        return self.is_due or (self._is_free and has_quick_sd)

    @property
    def is_due(self) -> bool:
        """Whether t is about to move, so that the in-GP should not be fitted at the old one."""
        if not self._is_free:
            return False
        return self._suited is None or _kind(self._suited) != _kind(self._free)

    def accept(self) -> None:
        """Take the present t as right for the present model."""
        self._suited = self._free

    def demand(self) -> None:
        """Fit t at the next refresh, however slow that is."""
        self._suited = None

    def refresh(self) -> None:
        """Start a fit, if one is needed."""
        session, free = self._session, self._free
        if not self._is_free or free == self._suited:
            session.jobs.cancel(_LANE)
            return
        is_due = self.is_due

        def land(gp: Any) -> None:
            self._suited, t = free, float(gp.diffusion_time_)
            if is_due or not 1 / _TOLERANCE < t / session.settings.diffusion_time < _TOLERANCE:
                session.update(diffusion_time=t)
            session.refresh()

        def fail(_: str) -> None:  # The in-GP's own map gives the reason.
            self._suited = free

        work = lambda: session.fitted(free)  # noqa: E731
        session.jobs.run(_LANE, "Fitting t", work, land, fail, (free, is_due), not is_due)

    @property
    def _free(self) -> ModelSpec:
        return self._session.spec(IN_GP, fit_time=True)

    @property
    def _is_free(self) -> bool:
        session = self._session
        # Counting at every time worth trying is slow, so it waits for the button.
        is_affordable = session.settings.estimator != "window" or self._suited is None
        return is_affordable and not session.time_is_set and len(np.unique(session.y)) > 1


def _kind(spec: ModelSpec) -> tuple[Any, ...]:
    settings = dict(spec.settings)
    is_told_noise = settings.get("noise") is not None
    return spec.kind, settings["nu"], settings.get("transform"), settings["method"], is_told_noise
