"""The user's own files, and how they are to be read."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self
from weakref import WeakKeyDictionary, ref

import param

from ...errors import InputError, taking_notes, warn
from ...io.conditions import matching
from ...io.nesting import NESTED
from ...io.sources import Source, open_source
from ...io.tables import Table
from ...scenes.scene import Scene
from ..runtime.loop import on_loop
from ..session.notices import flags_in, without_flags
from ..session.plain import read_scene
from ..session.session import Session
from .data_file import Corrections, DataFile
from .filters import Filter, as_where, suggested_in
from .parsed import Parsed
from .parts import Parts
from .reading import SCENE_FROM, DataRequest, Reading, ShoreRequest, read_both

_UNCHOSEN = {"Choose…": ""}
_FRESH_SHORE: dict[str, Any] = {
    "shore_crs": "",
    "shore_layer": "",
    "land": False,
    "nested": "",
    "shore_filters": (),
    "shore_table": None,
    "shore_problem": "",
}
_FRESH_VALUE: dict[str, Any] = {"limit": None, "keeps_codes": False}
_FRESH_DATA: dict[str, Any] = _FRESH_VALUE | {
    "x": "",
    "y": "",
    "value": "",
    "codes": False,
    "corrections": Corrections(),
    "filters": (),
    "suggested": None,
}
#: The options that are offered only once a reader's remedy has named their flag.
_FLAGS = {"limit": "--limit", "keeps_codes": "--no-data", "nested": "--nested"}

# The session keeps its uploads alive, by their watcher.
_of_session: WeakKeyDictionary[Session, Callable[[], Any]] = WeakKeyDictionary()


def _menu(label: str, doc: str) -> Any:
    return param.Selector(default="", objects=_UNCHOSEN, check_on_set=False, label=label, doc=doc)


class Uploads(param.Parameterized):
    """Loads each file as it comes, and again when the user corrects how it is read."""

    shore: Any = param.ClassSelector(class_=Parsed)
    shore_crs = param.String(label="Shore's CRS", doc="Such as EPSG:32615, or plane.")
    shore_layer = _menu("Shore's layer", "The layer that holds the shore.")
    land = param.Boolean(label="Its polygons are land", doc="The water lies around the data.")
    nested: Any = param.Selector(
        default="", objects=_UNCHOSEN | {how: how for how in NESTED}, label="Inner polygons"
    )
    shore_filters: Any = param.Parameter((), label="Shore's filter")
    shore_table: Any = param.ClassSelector(class_=Table, doc="The attributes of its features.")
    shore_problem = param.String(doc="Why the shore could not be used.")

    data: Any = param.ClassSelector(class_=DataFile)
    crs = param.String(label="Data's CRS", doc="Such as EPSG:32615.")
    layer = _menu("Data's layer", "The layer or sheet that holds the observations.")
    x = _menu("x or longitude", "The column of the first coordinate.")
    y = _menu("y or latitude", "The column of the second coordinate.")
    value = _menu("Column to map", "The column of what was measured.")
    codes = param.Boolean(label="It holds classes", doc="Such as sand and mud, or codes for them.")
    corrections: Any = param.ClassSelector(class_=Corrections, default=Corrections())
    limit = param.Number(None, label="Detection limit", doc="That of cells such as ND.")
    keeps_codes = param.Boolean(label="Keep no-data codes", doc="Such as −9999, as measurements.")
    filters: Any = param.Parameter((), label="Data's filter")
    suggested: Any = param.ClassSelector(class_=Filter, doc="What would part rows that are pooled.")
    problem = param.String(doc="Why the data are not in the scene.")
    shows_table = param.Boolean(doc="Whether the survey page has the table in front of the map.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._parts = Parts()
        #: Edits keep a scene's description, so it tells which scenes come from these files.
        self._described: set[str] = set()
        self._arriving: Scene | None = None
        self._shore_in_use: Parsed | None = None
        #: The flags that the last reading of each file named.
        self._of_shore, self._of_data = set[str](), set[str]()
        self._is_quiet = self._is_shore_due = False
        session.param.watch(self._on_scene, "scene")
        self._watch(self._load_shore, "shore_crs", "land", "nested", "shore_filters")
        self._watch(self._choose_shore_layer, "shore_layer")
        self._watch(
            lambda: self._open(self.data.parsed, self.layer) if self.data else None, "layer"
        )
        self._watch(self._choose_value, "value")
        self._watch(self._load_places, "crs", "x", "y", "filters")
        self._watch(self._load, "codes", "corrections", "limit", "keeps_codes")

    @classmethod
    def of(cls, session: Session) -> Self:
        """The one that a session's controls and pages share."""
        if session not in _of_session:
            _of_session[session] = ref(cls(session))
        return _of_session[session]()

    def take(self, kind: str, source: Source) -> None:
        """Accept a "shore", "observations", "barriers", "solid", "cloud" or "scene"."""
        session, scene = self._session, self._session.scene
        try:
            whole = self._parts.gathered(kind, source)
        except InputError as error:
            session.notices.refuse(str(error))
            return
        if whole is None:
            return
        if kind == "shore":
            self._of_shore = set()
            self._set(shore=Parsed(whole), **_FRESH_SHORE, menus={"shore_layer": ()})
            self._load_shore()
        elif kind == "observations":
            self._open(Parsed(whole), "")
        elif kind == "scene":
            session.restore("Opening the scene", lambda: read_scene(open_source(whole)))
        else:
            make = partial(SCENE_FROM[kind], whole, scene)
            session.load(f"Reading the {kind}", make, tool="probe")

    def filter(self, name: str, filters: tuple[Filter, ...]) -> None:
        """Set "filters" or "shore_filters", unless a new one leaves no row."""
        session, is_shore = self._session, name == "shore_filters"
        if len(filters) < len(getattr(self, name)):
            session.jobs.cancel(name)
            setattr(self, name, filters)
            return
        file, fixes = (self.shore, Corrections()) if is_shore else (self.data, self.corrections)
        table = self.shore_table if is_shore else self.data.table

        def check() -> None:
            with taking_notes():  # Reading the file says it again.
                matching(fixes.applied_to(table), as_where(filters))

        def land(_: None) -> None:
            if file is (self.shore if is_shore else self.data):
                setattr(self, name, filters)

        session.jobs.run(name, "Filtering", check, land, session.notices.refuse)

    def offers(self, name: str) -> bool:
        """Whether "limit", "keeps_codes" or "nested" applies to the files, or has been set."""
        is_set = getattr(self, name) != self.param[name].default
        return is_set or _FLAGS[name] in self._of_shore | self._of_data

    def forget(self) -> None:
        """Let go of the files."""
        self._parts, self._described, self._is_shore_due = Parts(), set(), False
        self._shore_in_use = None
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
            self._shore_in_use = self.shore if self._is_shore_due else self._shore_in_use
            self._arriving, self._is_shore_due = None, False
        is_other = event.new.description not in {event.old.description, *self._described}
        if is_other and (self.shore or self.data):
            self.forget()

    def _open(self, parsed: Parsed, layer: str) -> None:
        """A file that cannot be read at all leaves the one before it, with its corrections."""

        def land(data: DataFile) -> None:
            names = data.table.names if data.table else []
            x, y = data.coordinates if len(data.coordinates) == 2 else ("", "")
            columns = dict.fromkeys([*data.values, *data.classes, *names, *["z"] * data.has_z])
            menus = {"layer": data.layers, "x": names, "y": names, "value": columns}
            fresh = _FRESH_DATA | {"x": x, "y": y, "layer": data.layer, "crs": "", "problem": ""}
            self._of_data = set()
            self._set(menus, data=data, shows_table=False, **fresh)
            self._load_places()

        session = self._session
        read = partial(DataFile.read, parsed, layer, session.scene.space.n_coordinates)
        session.jobs.run("table", "Reading the table", read, land, session.notices.refuse)

    def _choose_value(self) -> None:
        self._set(codes=bool(self.data) and self.value in self.data.classes, **_FRESH_VALUE)
        self._load()

    def _choose_shore_layer(self) -> None:
        self._set(shore_filters=())
        self._load_shore()

    def _load_shore(self) -> None:
        self._is_shore_due = self.shore is not None
        self._load()

    def _load_places(self) -> None:
        self._load_shore() if self.land else self._load()

    def _load(self) -> None:
        """Make a scene of both files as they now stand. It replaces one that is on its way."""
        session, shore = self._session, None
        if self.land and self.problem:  # The water may have been taken around the wrong places.
            self._is_shore_due = self.shore is not None
        if self._is_shore_due:
            how = self.shore_crs.strip(), self.shore_layer, self.land, self.nested
            is_in_use = self.shore is self._shore_in_use
            shore = ShoreRequest(self.shore, *how, as_where(self.shore_filters), is_in_use)
        if shore or self.data:
            read = partial(read_both, session.scene, shore, self._request())
            session.jobs.run("scene", "Reading", read, self._land, session.notices.refuse)
            session.refresh()

    def _request(self) -> DataRequest | None:
        if (data := self.data) is None:
            return None
        chosen = [self.x, self.y]
        unlikely = {*chosen, *(condition.column for condition in self.filters)}
        if not self.value and (value := data.only_value(unlikely)):
            self._set(value=value, codes=value in data.classes)
        coordinates = chosen if all(chosen) and chosen != data.coordinates else None
        places = self.corrections, coordinates, self.crs.strip(), as_where(self.filters)
        return DataRequest(data, *places, self.value, self.codes, self.limit, self.keeps_codes)

    def _land(self, reading: Reading) -> None:
        session, problem = self._session, without_flags(reading.problem)
        if problem and self.shore is None and session.scene.example:
            problem += " If its shore is still to come, load that now."
        if reading.shore_problem:  # The data were not tried.
            problem = self.problem
        said = [*reading.notes, reading.problem, reading.shore_problem]
        flags = {flag for message in said for flag in flags_in(message)}
        if not reading.shore_problem:
            self._of_data = flags - {"--nested"}
        if self._is_shore_due:
            self._of_shore = flags & {"--nested"}
            self._set(
                {"shore_layer": reading.shore_layers},
                shore_layer=self.shore_layer,
                shore_table=reading.shore_table,
                shore_problem=without_flags(reading.shore_problem),
            )
        if problem or (self.problem and not self.corrections.rows):
            self.shows_table = bool(problem)
        self._set(
            problem=problem, suggested=suggested_in(reading.notes, self.data and self.data.table)
        )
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
