"""The user's own files, and how they are to be read."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any, Self
from weakref import WeakKeyDictionary, ref

import param

from ...errors import warn
from ...io.sources import SHAPEFILE_PARTS, Source, open_source
from ...scenes.scene import Scene
from ..runtime.loop import on_loop
from ..session.notices import without_flags
from ..session.plain import read_scene
from ..session.session import Session
from .data_file import Corrections, DataFile
from .reading import SCENE_FROM, DataRequest, Reading, ShoreRequest, read_both

#: Files that come with a shapefile, and say nothing that we need.
_NEEDLESS = (".sbn", ".sbx", ".qix", ".qmd")
_UNCHOSEN = {"Choose…": ""}
_FRESH_SHORE: dict[str, Any] = {
    "shore_crs": "",
    "shore_layer": "",
    "land": False,
    "shore_problem": "",
}
_FRESH_DATA: dict[str, Any] = {
    "x": "",
    "y": "",
    "value": "",
    "codes": False,
    "corrections": Corrections(),
}

# The session keeps its uploads alive, by their watcher.
_of_session: WeakKeyDictionary[Session, Callable[[], Any]] = WeakKeyDictionary()


def _menu(label: str, doc: str) -> Any:
    return param.Selector(default="", objects=_UNCHOSEN, check_on_set=False, label=label, doc=doc)


class Uploads(param.Parameterized):
    """Loads each file as it comes, and again when the user corrects how it is read."""

    shore: Any = param.ClassSelector(class_=Source)
    shore_crs = param.String(label="Shore's CRS", doc="Such as EPSG:32615, or plane.")
    shore_layer = _menu("Shore's layer", "The layer that holds the shore.")
    land = param.Boolean(label="Its polygons are land", doc="The water is the rest of their box.")
    shore_problem = param.String(doc="Why the shore could not be used.")

    data: Any = param.ClassSelector(class_=DataFile)
    crs = param.String(label="Data's CRS", doc="Such as EPSG:32615.")
    layer = _menu("Data's layer", "The layer or sheet that holds the observations.")
    x = _menu("x or longitude", "The column of the first coordinate.")
    y = _menu("y or latitude", "The column of the second coordinate.")
    value = _menu("Column to map", "The column of what was measured.")
    codes = param.Boolean(label="It holds classes", doc="Such as sand and mud, or codes for them.")
    corrections: Any = param.ClassSelector(class_=Corrections, default=Corrections())
    problem = param.String(doc="Why the data are not in the scene.")
    shows_table = param.Boolean(doc="Whether the survey page has the table in front of the map.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        #: The parts so far of the last loose shapefile of each kind, with its name.
        self._parts: dict[str, tuple[str, dict[str, bytes]]] = {}
        #: Edits keep a scene's description, so it tells which scenes come from these files.
        self._described: set[str] = set()
        self._arriving: Scene | None = None
        self._is_quiet = self._is_shore_due = False
        session.param.watch(self._on_scene, "scene")
        self._watch(self._load_shore, "shore_crs", "shore_layer", "land")
        self._watch(
            lambda: self._open(self.data.source, self.layer) if self.data else None, "layer"
        )
        self._watch(self._choose_value, "value")
        self._watch(self._load, "crs", "codes", "x", "y", "corrections")

    @classmethod
    def of(cls, session: Session) -> Self:
        """The one that a session's controls and pages share."""
        if session not in _of_session:
            _of_session[session] = ref(cls(session))
        return _of_session[session]()

    def take(self, kind: str, source: Source) -> None:
        """Accept a "shore", "observations", "barriers", "solid", "cloud" or "scene"."""
        if (whole := self._gathered(kind, source)) is None:
            return
        session, scene = self._session, self._session.scene
        if kind == "shore":
            self._set(shore=whole, **_FRESH_SHORE, menus={"shore_layer": ()})
            self._load_shore()
        elif kind == "observations":
            self._open(whole, "")
        elif kind == "scene":
            session.restore("Opening the scene", lambda: read_scene(open_source(whole)))
        else:
            make = partial(SCENE_FROM[kind], whole, scene)
            session.load(f"Reading the {kind}", make, tool="probe")

    def forget(self) -> None:
        """Let go of the files."""
        self._parts, self._described, self._is_shore_due = {}, set(), False
        self._set(
            shore=None, data=None, problem="", shows_table=False, **_FRESH_SHORE, **_FRESH_DATA
        )

    def _watch(self, react: Callable[[], Any], *names: str) -> None:
        self.param.watch(lambda *_: None if self._is_quiet else on_loop(react), list(names))

    def _set(self, menus: dict[str, Any] | None = None, **values: Any) -> None:
        """Change parameters without reading anything again."""
        self._is_quiet = True
        try:
            for name, offered in (menus or {}).items():
                self.param[name].objects = _UNCHOSEN | {one: one for one in offered if one}
            self.param.update(values)
        finally:
            self._is_quiet = False
        self._session.refresh()

    def _on_scene(self, event: Any) -> None:
        if event.new is self._arriving:
            self._arriving, self._is_shore_due = None, False
        is_other = event.new.description not in {event.old.description, *self._described}
        if is_other and (self.shore or self.data):
            self.forget()

    def _gathered(self, kind: str, source: Source) -> Source | None:
        """A loose shapefile comes in parts, in any order. It is read again with each new one."""
        stem, suffix = PurePath(source.name).stem, PurePath(source.name).suffix.lower()
        if suffix in _NEEDLESS or source.name.lower().endswith(".shp.xml"):
            return None
        before, parts = self._parts.pop(kind, ("", {}))
        if suffix not in (".shp", *SHAPEFILE_PARTS):
            return source
        parts = (parts if before == stem else {}) | {suffix: source.data}
        self._parts[kind] = stem, parts
        if ".shp" not in parts:
            message = f"{source.name} is part of a shapefile. Add {stem}.shp too."
            self._session.notices.refuse(message)
            return None
        others = tuple(part for part in parts.items() if part[0] != ".shp")
        return Source(f"{stem}.shp", parts[".shp"], others)

    def _open(self, source: Source, layer: str) -> None:
        """A file that cannot be read at all leaves the one before it, with its corrections."""

        def land(data: DataFile) -> None:
            names = data.table.names if data.table else []
            x, y = data.coordinates if len(data.coordinates) == 2 else ("", "")
            columns = dict.fromkeys([*data.values, *data.classes, *names])
            menus = {"layer": data.layers, "x": names, "y": names, "value": columns}
            fresh = _FRESH_DATA | {"x": x, "y": y, "layer": data.layer, "crs": "", "problem": ""}
            self._set(menus, data=data, shows_table=False, **fresh)
            self._load()

        session = self._session
        read = partial(DataFile.read, source, layer, session.scene.space.n_coordinates)
        session.jobs.run("table", "Reading the table", read, land, session.notices.refuse)

    def _choose_value(self) -> None:
        self._set(codes=bool(self.data) and self.value in self.data.classes)
        self._load()

    def _load_shore(self) -> None:
        self._is_shore_due = self.shore is not None
        self._load()

    def _load(self) -> None:
        """Make a scene of both files as they now stand. It replaces one that is on its way."""
        session, shore = self._session, None
        if self._is_shore_due:
            shore = ShoreRequest(self.shore, self.shore_crs.strip(), self.shore_layer, self.land)
        if shore or self.data:
            read = partial(read_both, session.scene, shore, self._request())
            session.jobs.run("scene", "Reading", read, self._land, session.notices.refuse)
            session.refresh()

    def _request(self) -> DataRequest | None:
        if (data := self.data) is None:
            return None
        chosen = [self.x, self.y]
        likely = [name for name in data.values or data.classes if name not in chosen]
        if not self.value and len(likely) == 1:
            self._set(value=likely[0], codes=likely[0] in data.classes)
        coordinates = chosen if all(chosen) and chosen != data.coordinates else None
        crs = self.crs.strip()
        return DataRequest(data, self.corrections, coordinates, self.value, self.codes, crs)

    def _land(self, reading: Reading) -> None:
        session, problem = self._session, without_flags(reading.problem)
        if problem and self.shore is None and session.scene.example:
            problem += " If its shore is still to come, load that now."
        if reading.shore_problem:  # The data were not tried.
            problem = self.problem
        if self._is_shore_due:
            self._set(
                {"shore_layer": reading.shore_layers},
                shore_layer=self.shore_layer,
                shore_problem=without_flags(reading.shore_problem),
            )
        if problem or (self.problem and not self.corrections.rows):
            self.shows_table = bool(problem)
        self._set(problem=problem)
        # The survey page says it above the table.
        is_told = session.display.view == "survey"
        if (scene := reading.scene) is None:
            self._is_shore_due = False
            if is_told and not reading.shore_problem:
                session.notices.clear()
            else:
                session.notices.refuse(reading.shore_problem or problem)
            return

        def make() -> Scene:
            for note in reading.notes:
                warn(note)
            if problem and not is_told:  # The data may belong to an earlier shore.
                warn(f"The shore was loaded alone. {problem}")
            return scene

        self._described.add(scene.description)
        self._arriving = scene
        session.load("Preparing the scene", make, tool="probe")
