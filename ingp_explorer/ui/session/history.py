"""The values that each edit replaced, so that the edit can be undone."""

from typing import Any

import param

from ..._internal.cache import weight

_MOST_STEPS, _MOST_BYTES = 200, 50e6


class History(param.Parameterized):
    """A stack of steps. Each step holds the earlier values of some settings, by name."""

    is_empty = param.Boolean(True, doc="Whether there is nothing to undo.")

    def __init__(self) -> None:
        super().__init__()
        self._steps: list[dict[str, Any]] = []

    def push(self, before: dict[str, Any]) -> None:
        """Remember one more edit, and forget the oldest edits if they take too much memory."""
        self._steps = [*self._steps[-_MOST_STEPS:], before]
        while len(self._steps) > 1 and self._weight_of_older() > _MOST_BYTES:
            del self._steps[: len(self._steps) // 2]
        self.is_empty = False

    def _weight_of_older(self) -> int:
        """The bytes that forgetting all steps but the newest would free."""
        # A file's bytes stand for its parsed table, whose cells would take long to weigh.
        held = [step | {"files": step["files"].sources} for step in self._steps]
        return weight(held) - weight(held[-1])

    def pop(self) -> dict[str, Any]:
        """Remove the last step, and return the values that its edit replaced."""
        before = self._steps.pop()
        self.is_empty = not self._steps
        return before
