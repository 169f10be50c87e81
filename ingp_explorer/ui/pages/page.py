"""The base classes of the pages."""

from collections.abc import Callable, Hashable
from typing import Any

from panel.viewable import Viewer

from ...plot.viewport import view_of
from ..linked_maps import PALETTES, LinkedMaps
from ..runtime.loop import when_loaded
from ..session.session import Session
from .actions import carry_out


class Page(Viewer):
    """A subclass sets `layout`, and asks for all that it shows in `refresh`."""

    layout: Any

    def __init__(self, session: Session, view: str) -> None:
        super().__init__()
        self.session, self.view = session, view
        #: Whether the page stands in a user's layout, and so is open whatever the view.
        self.is_detached = False
        self._asked: set[str] = set()

    def __panel__(self) -> Any:
        return self.layout

    def start(self) -> None:
        """Follow the session from now on."""
        when_loaded(self.session.follow, self._follow)

    def refresh(self) -> None:
        """Catch up with the session. This is called only while the page is open."""

    def ask(self, name: str, label: str, *callbacks: Any, key: Hashable, **options: Any) -> None:
        """Start a job, with the arguments of `Jobs.stream`.

        The job is cancelled once a refresh no longer asks for it.
        """
        name = f"{self.view}/{name}"
        self._asked.add(name)
        self.session.jobs.stream(name, label, *callbacks, key=key, **options)  # type: ignore[misc]

    def prepare(self, name: str, label: str, work: Callable[[], object], key: Hashable) -> None:
        """Fill caches in idle time. Nothing is shown, not even a failure."""

        def ignore(_: object) -> None:
            pass

        self.ask(name, label, lambda: [work()], ignore, ignore, key=key, in_background=True)

    def _follow(self) -> None:
        before = self._asked
        self._asked = set()
        if self.is_detached or self.session.display.view == self.view:
            self.refresh()
        self.session.jobs.cancel(*before - self._asked)


class MapPage(Page):
    """A page with linked maps, which it keeps on the session's mesh."""

    def __init__(self, session: Session, view: str, kind: str, **options: Any) -> None:
        super().__init__(session, view)
        self.layout = self.maps = LinkedMaps(kind=kind, **options)
        self._serial: int | None = None
        self.maps.param.watch(self._act, "action", onlychanged=False)
        session.jobs.param.watch(self._dim, "slow")

    def refresh(self) -> None:
        if (mesh := self.session.mesh) and mesh.serial != self._serial:
            self._serial = mesh.serial
            viewing = {"unit": self.session.scene.unit, "angles": self.session.angles(mesh)}
            self.maps.mesh = mesh.drawing() | viewing

    def enlargement(self, title: str) -> dict[str, Any] | None:
        """The arguments of `field_map` for the map with this title, or None if it is not ready."""
        cards = (self.maps.cards or {}).get("cards", [])
        card: dict[str, Any] = next((card for card in cards if card.get("title") == title), {})
        return arguments_for(card, title) if "values" in card else None

    def _act(self, event: Any) -> None:
        action, session = event.new, self.session
        if action["do"] != "enlarge":
            carry_out(action, session)
        elif session.mesh and (arguments := self.enlargement(action["title"])):
            view = view_of(session.mesh, *action["angles"])
            viewing = {"mesh": session.mesh, "title": action["title"], "view": view}
            session.enlarged = arguments | viewing | {"is_dark": bool(action.get("isDark"))}

    def _dim(self, event: Any) -> None:
        prefix = f"{self.view}/"
        self.maps.stale = [name.removeprefix(prefix) for name in event.new if name in self._asked]


def arguments_for(tile: dict[str, Any], label: str) -> dict[str, Any]:
    """The arguments of `field_map`, and the data's `mark`, for one map of `LinkedMaps`."""
    return {
        "values": tile.get("values"),
        "label": label,
        "palette": PALETTES[tile.get("palette", "values")],
        "clim": (tile["low"], tile["high"]) if "low" in tile else None,
        "classes": tile.get("classes", ()),
        "mark": tile.get("mark", ""),
    }
