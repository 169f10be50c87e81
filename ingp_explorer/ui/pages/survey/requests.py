"""The results of a page's jobs, each kept until the next of its name has landed."""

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
        """The result for this key, or None while it is on its way or if it was refused."""
        page, was_asked = self._page, self._asked.get(name) == key
        if not was_asked:
            self._refusals.pop(name, None)
        self._asked[name] = key
        is_ready = name in self._results and self._results[name][0] == key

        def keep(outcomes: dict[str, Any]) -> Callable[[Any], None]:
            def land(outcome: Any) -> None:
                outcomes[name] = key, outcome
                page.session.refresh()

            return land

        # A job's warnings follow its result, and would be lost if it were called off before.
        is_ending = was_asked and f"{page.view}/{name}" in page.session.jobs.busy
        if is_ending or not (is_ready or self.refusal(name)):
            how = lambda: [work()], keep(self._results), keep(self._refusals)
            page.ask(name, label, *how, key=key)
        return self._results[name][1] if is_ready else None

    def refusal(self, name: str) -> str:
        """Why the last request of a name failed, if it did."""
        key, why = self._refusals.get(name, (None, ""))
        return why if key == self._asked.get(name) else ""
