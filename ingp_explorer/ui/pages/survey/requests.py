"""The results of a page's jobs. Each is kept until the next job of the same name has finished."""

from collections.abc import Callable, Hashable
from typing import Any

from ..page import Page


class Requests:
    """A page asks for all that it shows at each refresh, and gets what is ready."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._asked: dict[str, Hashable] = {}
        self._results: dict[str, tuple[Hashable, Any]] = {}
        self._refusals: dict[str, tuple[Hashable, str]] = {}

    def get(self, name: str, label: str, work: Callable[[], Any], key: Hashable) -> Any:
        """The result for this key, or None while it is being computed or if it was refused."""
        page = self._page
        was_asked = self._asked.get(name) == key
        if not was_asked:
            self._refusals.pop(name, None)
        self._asked[name] = key
        is_ready = name in self._results and self._results[name][0] == key

        def keep(outcomes: dict[str, Any]) -> Callable[[Any], None]:
            def on_done(outcome: Any) -> None:
                outcomes[name] = key, outcome
                page.session.refresh()

            return on_done

        # A job's warnings follow its result, and would be lost if it were called off before.
        is_ending = was_asked and f"{page.view}/{name}" in page.session.jobs.busy
        if is_ending or not (is_ready or self.refusal(name)):
            callbacks = lambda: [work()], keep(self._results), keep(self._refusals)
            page.ask(name, label, *callbacks, key=key)
        return self._results[name][1] if is_ready else None

    def refusal(self, name: str) -> str:
        """The reason why the last request of this name failed, or "" if it did not."""
        key, reason = self._refusals.get(name, (None, ""))
        return reason if key == self._asked.get(name) else ""
