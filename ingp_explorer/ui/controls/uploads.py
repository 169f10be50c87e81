"""The user's own files, and how they are to be read."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self
from weakref import WeakKeyDictionary, WeakSet, ref

from ...errors import InputError, taking_notes, warn
from ...io.barriers import with_open_edges
from ...io.conditions import matching
from ...io.sources import Source, open_source
from ...scenes.data_file import Corrections, DataFile
from ...scenes.filters import Filter, as_where
from ...scenes.parsed import Parsed
from ...scenes.scene import Scene
from ...scenes.survey_spec import PRESENCE, SurveySpec
from ...spaces import Region
from ..runtime.loop import on_loop
from ..session.notices import flags_in, without_flags
from ..session.plain import read_scene
from ..session.session import Session
from .filters import pooled_dates, suggested_in
from .mesh_file import MeshFile
from .parts import Parts
from .reading import SCENE_FROM, DataRequest, Reading, ShoreRequest, read_both
from .upload_options import FRESH_DATA, FRESH_SHORE, FRESH_VALUE, UNCHOSEN, UploadOptions

#: The options that are offered only once a reader's remedy has named their flag.
_FLAGS = {"limit": "--limit", "keeps_codes": "--no-data", "nested": "--nested"}
_EDITS_GONE = (
    "The file was read again, without the observations that you had added, changed or erased on a "
    "map. Undo brings those back."
)

# The session keeps its uploads alive, by their watcher.
_of_session: WeakKeyDictionary[Session, Callable[[], Any]] = WeakKeyDictionary()


class Uploads(UploadOptions):
    """Loads each file as it comes, and again when the user corrects how it is read."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._parts, self.mesh = Parts(), MeshFile(session)
        #: Edits keep a scene's description, so it tells which scenes come from these files.
        self._described: set[str] = set()
        self._arriving: Scene | None = None
        #: The model for which the data are read, and the scenes that they have given.
        self._survey, self._as_read = SurveySpec(), WeakSet[Scene]()
        self._shore_in_use: Parsed | None = None
        #: The flags that the last reading of each file named.
        self._of_shore, self._of_data = set[str](), set[str]()
        self._is_quiet = self._is_shore_due = False
        session.param.watch(self._on_scene, "scene")
        self._watch(self._load_shore, "shore_crs", "land", "nested", "shore_filters", "open_edges")
        self._watch(self._close_edges, "has_open_edges")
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

    @property
    def survey(self) -> SurveySpec:
        """The scene's survey model, or the one for which data that are still to come are read."""
        is_pending = self.data and (self.problem or "scene" in self._session.jobs.busy)
        return self._survey if is_pending else self._session.scene.survey

    @property
    def is_edited(self) -> bool:
        """Whether the scene's observations have been changed since this file gave them."""
        scene = self._session.scene
        is_ours = self._as_read and scene.description in self._described and scene.truth is None
        return bool(is_ours) and not any(map(scene.has_data_of, self._as_read))

    def read_for(self, survey: SurveySpec) -> None:
        """Read the data for another survey model, unless they were in use and do not suit it."""
        session, codes = self._session, self.codes and survey.likelihood != PRESENCE
        self._survey = survey
        if self.problem or self._is_shore_due or (request := self._request()) is None:
            self._set(codes=codes)
            self._load()
            return

        def land(reading: Reading) -> None:
            if reading.problem:
                self._survey = session.scene.survey
                session.notices.refuse(reading.problem)
                session.refresh()
            else:
                self._set(codes=codes)
                self._land(reading)

        read = partial(read_both, session.scene, None, request._replace(are_classes=codes))
        session.jobs.run("scene", "Reading", read, land, session.notices.refuse)

    def take(self, kind: str, source: Source) -> None:
        """Accept a file.

        Its kind is "shore", "open-edges", "observations", "barriers", "solid" (any mesh), "cloud"
        or "scene".
        """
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
            self._set(shore=Parsed(whole), **FRESH_SHORE, menus={"shore_layer": ()})
            self._load_shore()
        elif kind == "open-edges":
            self._take_open_edges(whole)
        elif kind == "observations":
            self._open(Parsed(whole), "")
        elif kind == "solid":
            self.mesh.take(whole)
        elif kind == "scene":
            session.restore("Opening the scene", lambda: read_scene(open_source(whole)))
        else:
            make = partial(SCENE_FROM[kind], whole, scene)
            move = session.reshape if kind == "barriers" else session.load
            move(f"Reading the {kind}", make, tool="probe")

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
        self._set(shore=None, data=None, problem="", shows_table=False, **FRESH_SHORE, **FRESH_DATA)

    def _watch(self, react: Callable[[], Any], *names: str) -> None:
        self.param.watch(lambda *_: None if self._is_quiet else on_loop(react), list(names))

    def _set(self, menus: dict[str, Any] | None = None, **values: Any) -> None:
        """Change parameters without reading anything again."""
        self._is_quiet = True
        try:
            for name, offered in (menus or {}).items():
                self.param[name].objects = UNCHOSEN | {one: one for one in offered if one}
            self.param.update(values)
        finally:
            self._is_quiet = False
        self._session.refresh()

    def _on_scene(self, event: Any) -> None:
        if event.new is self._arriving:
            self._shore_in_use = self.shore if self._is_shore_due else self._shore_in_use
            self._arriving, self._is_shore_due = None, False
        elif event.new.survey != event.old.survey and self.data and self.data.table:
            self._survey = event.new.survey.within(self.data.table.names)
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
            fresh = FRESH_DATA | {"x": x, "y": y, "layer": data.layer, "crs": "", "problem": ""}
            # A model that was chosen before there were any real data is meant for these.
            is_first = self.data is None and session.scene.truth is not None
            self._survey = session.scene.survey.within(()) if is_first else SurveySpec()
            self._of_data, self._as_read = set(), WeakSet()
            self._set(menus, data=data, shows_table=False, **fresh)
            self._load_places()

        session = self._session
        read = partial(DataFile.read, parsed, layer, session.scene.space.n_coordinates)
        session.jobs.run("table", "Reading the table", read, land, session.notices.refuse)

    def _choose_value(self) -> None:
        survey = self._survey.without(self.value)
        self._survey = survey if self.problem else survey.for_another_value()
        self._set(codes=self._holds_classes(self.value), **FRESH_VALUE)
        self._load()

    def _holds_classes(self, name: str) -> bool:
        return bool(self.data) and name in self.data.classes and self._survey.likelihood != PRESENCE

    def _take_open_edges(self, source: Source) -> None:
        """Lines that are not on the boundary are refused, and change nothing."""
        session, shore, region = self._session, self.shore, self._session.scene.space

        def check() -> None:
            if shore is None or shore is not self._shore_in_use or not isinstance(region, Region):
                raise InputError("Open edges need a shore. Load one first.")
            with taking_notes():  # Reading the shore says it again.
                with_open_edges(region.changed(open_edges=None), source)

        def land(_: None) -> None:
            if shore is self.shore:
                self.param.update(has_open_edges=True, open_edges=source)

        session.jobs.run("edges", "Reading the open edges", check, land, session.notices.refuse)

    def _close_edges(self) -> None:
        if not self.has_open_edges:
            self._session.jobs.cancel("edges")
            self.open_edges = None
        self._session.refresh()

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
            shore = ShoreRequest(
                self.shore, *how, as_where(self.shore_filters), self.open_edges, is_in_use
            )
        if shore or self.data:
            read = partial(read_both, session.scene, shore, self._request())
            session.jobs.run("scene", "Reading", read, self._land, session.notices.refuse)
            session.refresh()

    def _request(self) -> DataRequest | None:
        if (data := self.data) is None:
            return None
        chosen = [self.x, self.y]
        unlikely = {*chosen, *(condition.column for condition in self.filters)}
        unlikely |= {self._survey.effort, self._survey.noise_sd}
        if not self.value and (value := data.only_value(unlikely)):
            self._set(value=value, codes=self._holds_classes(value))
        coordinates = chosen if all(chosen) and chosen != data.coordinates else None
        places = self.corrections, coordinates, self.crs.strip(), as_where(self.filters)
        values = self.value, self.codes, self.limit, self.keeps_codes
        return DataRequest(data, *places, *values, self._survey)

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
                land=self.land or reading.is_land,
                shore_table=reading.shore_table,
                shore_problem=without_flags(reading.shore_problem),
            )
        if problem or (self.problem and not self.corrections.rows):
            self.shows_table = bool(problem)
        notes, table = list(reading.notes), self.data and self.data.table
        suggested, dates = suggested_in(notes, table), pooled_dates(notes, table)
        self._set(problem=problem, suggested=suggested, pooled_dates=dates)
        # The survey page says it above the table.
        is_told = session.display.view == "survey"
        if (scene := reading.scene) is None:
            self._is_shore_due = False
            if is_told and not reading.shore_problem:
                session.notices.clear()
            else:
                session.notices.refuse(reading.shore_problem or problem)
            return

        if problem and not is_told:  # The data may belong to an earlier shore.
            notes.append(f"The shore was loaded alone. {problem}")
        self._enter(scene, notes, has_data=bool(self.data) and not problem)

    def _enter(self, scene: Scene, notes: list[str], has_data: bool) -> None:
        session, before = self._session, self._session.scene
        is_same = scene.has_data_of(before)
        if has_data and self.is_edited and not is_same:
            notes.append(_EDITS_GONE)
        # A new file starts without the date and the rasters of the last.
        also: dict[str, Any] = {"map_columns": {}} if has_data and not self._as_read else {}
        if has_data:
            self._as_read.add(scene)
            self._survey = scene.survey

        def make() -> Scene:
            for note in notes:
                warn(note)
            return scene

        self._described.add(scene.description)
        self._arriving = scene
        if is_same and scene.space is before.space and scene.survey != before.survey:
            session.edit(scene=scene, **also)  # The other pages' settings still suit it.
            if notes:
                session.notices.tell(notes)
        else:
            # The same shore, read in another way, is an edit of it.
            is_edit = self.shore is not None and self.shore is self._shore_in_use
            is_edit &= scene.space.crs == before.space.crs and (is_same or not has_data)
            move = session.reshape if is_edit else session.load
            move("Preparing the scene", make, tool="probe", **also)
