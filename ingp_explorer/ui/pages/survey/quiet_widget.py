"""Widgets that show a state which is kept elsewhere."""

from collections.abc import Callable
from typing import Any, Self

from ...controls.file_options import LINED_UP
from ...controls.widgets import responsive, styled
from ...runtime.loop import on_loop


class QuietWidget:
    """A widget that tells only of the user's changes, and not of those that `show` makes."""

    def __init__(self, kind: Any, label: str, react: Callable[[Any], None], **look: Any) -> None:
        self.widget = responsive(kind(label=label, **look))
        self._is_quiet = False
        self.widget.param.watch(
            lambda event: None if self._is_quiet else on_loop(react, event.new), "value"
        )

    @classmethod
    def lined_up(cls, kind: Any, label: str, react: Callable[[Any], None], **look: Any) -> Self:
        """A widget whose label takes the same width as those above and below it."""
        field = cls(kind, label, react, **styled(**look))
        field.widget.stylesheets = [*field.widget.stylesheets, LINED_UP]
        return field

    def show(self, **values: Any) -> None:
        """Set some of the widget's parameters."""
        self._is_quiet = True
        try:
            self.widget.param.update(values)
        finally:
            self._is_quiet = False
