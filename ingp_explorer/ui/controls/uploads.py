"""The user's own files, and how they are to be read."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any, Self
from weakref import WeakKeyDictionary, ref

from ...errors import InputError, taking_notes, warn
from ...io.columns.conditions import matching
from ...io.flags import flags_in
from ...io.shores.barriers import with_open_edges
from ...io.sources import Source, open_source
from ...scenes.data_file import Corrections, DataFile
from ...scenes.filters import Filter, as_where
from ...scenes.loaded_files import NO_FILES, LoadedFiles
from ...scenes.parsed import ParsedFile
from ...scenes.scene import Scene
from ...scenes.survey_spec import PRESENCE, SurveySpec
from ...spaces.capabilities import has_map
from ..runtime.loop import on_loop
from ..session.notices import without_flags
from ..session.plain import read_scene
from ..session.session import LOADING, Session
from .filters import pooled_dates, suggested_in
from .mesh_file import MeshFile
from .multipart import Parts
from .reading import SCENE_FROM, Reading, ShoreRequest, read_both
from .upload_options import (
    FRESH_AREA,
    FRESH_DATA,
    FRESH_SHORE,
    FRESH_VALUE,
    UNCHOSEN,
    UploadOptions,
)

#: The options that are offered only once a reader's remedy has named their flag.
_FLAGS = {
    "limit": "--limit",
    "keeps_codes": "--no-data",
    "max_distance": "--max-distance",
    "nested": "--nested",
    "network": "--network",
}
#: The parameters that show a field of the session's `LoadedFiles`.
_MIRRORED = [field.name for field in fields(LoadedFiles) if field.name in UploadOptions.param]
_EDITS_GONE = (
    "The file was read again, without the observations that you had added, changed or erased on a "
    "map. Undo brings those back."
)

# The session keeps its uploads alive, by their watcher.
_of_session: WeakKeyDictionary[Session, Callable[[], Any]] = WeakKeyDictionary()


class Uploads(UploadOptions):
    """Loads each file as it comes, and again when the user corrects how it is read.

    The parameters mirror `session.files`. They run ahead of it only while a file is being read,
    and fall back if the reading is cancelled.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._parts = Parts()
        self.mesh = MeshFile(session)
        #: The model for which the data are being read.
        self._survey = SurveySpec()
        #: Whether parameters are being set by `_set`, which must not start a reading.
        self._is_quiet = False
        #: Whether the next reading has to read the shore too.
        self._must_read_shore = False
        #: Whether that reading is to decide between a shore and a network.
        self._guesses_network = False
        self._show(session.files)
        session.param.watch(self._on_files, "files")
        session.param.watch(self._on_scene, "scene")
        session.jobs.param.watch(self._on_jobs, "busy")
        self._watch(self._load_shore, "shore_crs", "land", "nested", "shore_filters", "open_edges")
        self._watch(self._load_shore, "join_within")
        self._watch(self._choose_network, "network")
        self._watch(self._close_edges, "has_open_edges")
        self._watch(self._choose_shore_layer, "shore_layer")
        self._watch(
            lambda: self._open(self.data.parsed, self.layer) if self.data else None, "layer"
        )
        self._watch(self._choose_value, "value")
        self._watch(self._load_places, "crs", "x", "y", "filters")
        self._watch(
            self._load, "codes", "corrections", "limit", "keeps_codes", "max_distance", "unit"
        )

    @classmethod
    def of(cls, session: Session) -> Self:
        """The `Uploads` that a session's controls and pages share."""
        if session not in _of_session:
            _of_session[session] = ref(cls(session))
        return _of_session[session]()

    @property
    def survey(self) -> SurveySpec:
        """The scene's survey model, or the one for which data that are still to come are read."""
        is_pending = self.data and (self.problem or self._session.jobs.busy.keys() & {*LOADING})
        return self._survey if is_pending else self._session.scene.survey

    @property
    def problem(self) -> str:
        """Why the data are not in the scene, if they are not."""
        return self._session.files.problem

    @property
    def is_edited(self) -> bool:
        """Whether the scene's observations have been changed since this file gave them."""
        return self._session.files.has_other_data_than(self._session.scene)

    def read_for(self, survey: SurveySpec) -> None:
        """Read the data for another survey model, unless they were in use and do not suit it."""
        session = self._session
        codes = self.codes and survey.likelihood != PRESENCE
        self._survey = survey
        if self.problem or self._must_read_shore or (request := self._request()) is None:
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
                self._apply_reading(reading)

        request = replace(request, codes=codes)
        read = partial(read_both, session.scene, None, request)
        session.jobs.run("scene", "Reading", read, land, session.notices.refuse)

    def take(self, kind: str, source: Source) -> None:
        """Accept a file.

        `kind` is "shore", "open-edges", "observations", "barriers", "solid" (any mesh), "cloud"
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
            self._set(shore=ParsedFile(whole), **FRESH_SHORE, menus={"shore_layer": ()})
            self._guesses_network = True
            self._load_shore()
        elif kind == "open-edges":
            self._take_open_edges(whole)
        elif kind == "observations":
            self._open(ParsedFile(whole), "")
        elif kind == "solid":
            self.mesh.take(whole)
        elif kind == "scene":
            session.restore("Opening the scene", lambda: read_scene(open_source(whole)))
        else:
            make = partial(SCENE_FROM[kind], whole, scene)
            change_scene = session.reshape if kind == "barriers" else session.load
            change_scene(f"Reading the {kind}", make, tool="probe")

    def filter(self, name: str, filters: tuple[Filter, ...]) -> None:
        """Set "filters" or "shore_filters", unless a new one leaves no row."""
        session = self._session
        is_shore = name == "shore_filters"
        if len(filters) < len(getattr(self, name)):
            session.jobs.cancel(name)
            setattr(self, name, filters)
            return
        file, corrections = (
            (self.shore, Corrections()) if is_shore else (self.data, self.corrections)
        )
        table = session.files.shore_table if is_shore else self.data.table
        assert table is not None

        def check() -> None:
            with taking_notes():  # Reading the file repeats these warnings.
                matching(corrections.applied_to(table), as_where(filters))

        def land(_: None) -> None:
            if file is (self.shore if is_shore else self.data):
                setattr(self, name, filters)

        session.jobs.run(name, "Filtering", check, land, session.notices.refuse)

    def offers(self, name: str) -> bool:
        """Whether one of the rarer options applies to the files, or has been set."""
        is_set = getattr(self, name) != self.param[name].default
        return is_set or _FLAGS[name] in self._session.files.flags

    def _watch(self, react: Callable[[], Any], *names: str) -> None:
        self.param.watch(lambda *_: None if self._is_quiet else on_loop(react), list(names))

    def _set(self, menus: dict[str, Any] | None = None, **values: Any) -> None:
        """Change parameters without reading anything again."""
        self._is_quiet = True
        try:
            for name, offered in (menus or {}).items():
                objects = UNCHOSEN | {choice: choice for choice in offered if choice}
                if list(objects.values()) != list(self.param[name].objects):
                    self.param[name].objects = objects
            self.param.update(values)
        finally:
            self._is_quiet = False

    def _show(self, files: LoadedFiles) -> None:
        """Set the parameters from a snapshot of the loaded files."""
        self._survey = self._model_in_use()
        self._must_read_shore = self._guesses_network = False
        if files is NO_FILES and (self.shore or self.data):
            self._parts = Parts()
        # The checkbox is ticked before its file comes, and is in no snapshot until then.
        awaits_edges = self.has_open_edges and self.open_edges is None and files.shore is self.shore
        self._set(
            {"shore_layer": files.shore_layers} | _menus(files.data),
            **{name: getattr(files, name) for name in _MIRRORED},
            layer=files.data.layer if files.data else "",
            has_open_edges=awaits_edges or files.open_edges is not None,
        )

    def _on_files(self, event: Any) -> None:
        """Show the new files. A refused table comes to the front until it is read uncorrected."""
        before, files = event.old, event.new
        display = self._session.survey_display
        if files is before:
            return
        self._show(files)
        if files.problem and not files.awaits_shore:
            display.front = "table"
        elif display.front == "table" and before.problem and not files.corrections.rows:
            display.front = "mean"

    def _on_scene(self, event: Any) -> None:
        """Follow the survey model, which can change without the file being read again."""
        if event.new.survey != event.old.survey and not self.problem:
            self._survey = self._model_in_use()

    def _model_in_use(self) -> SurveySpec:
        files = self._session.files
        if files.problem or not (files.data and files.data.table):
            return files.survey
        return self._session.scene.survey.within(files.data.table.names)

    def _on_jobs(self, event: Any) -> None:
        if event.old.keys() & {*LOADING} and not event.new.keys() & {*LOADING}:
            self._show(self._session.files)
            self._session.refresh()

    def _open(self, parsed: ParsedFile, layer: str) -> None:
        """Open a data file. An unreadable one leaves the previous file and its corrections."""

        def land(data: DataFile) -> None:
            x, y = data.coordinates if len(data.coordinates) == 2 else ("", "")
            fresh = FRESH_DATA | {"x": x, "y": y, "layer": data.layer}
            # A model that was chosen before there were any real data is meant for these.
            is_first = self.data is None and session.scene.truth is not None
            self._survey = session.scene.survey.within(()) if is_first else SurveySpec()
            if session.survey_display.front == "table":
                session.survey_display.front = "mean"
            self._set(_menus(data), data=data, resets_shore=not is_first, **fresh)
            self._load_places()

        session = self._session
        read = partial(DataFile.read, parsed, layer, session.scene.space._n_coordinates)
        session.jobs.run("table", "Reading the table", read, land, session.notices.refuse)

    def _choose_value(self) -> None:
        self._survey = self._survey.without(self.value)
        if not self.problem:
            self._survey = self._survey.for_another_value()
        self._set(
            codes=self._holds_classes(self.value),
            resets_shore=self.resets_shore or not self.problem,
            **FRESH_VALUE,
        )
        self._load()

    def _holds_classes(self, name: str) -> bool:
        return bool(self.data) and name in self.data.classes and self._survey.likelihood != PRESENCE

    def _take_open_edges(self, source: Source) -> None:
        """Accept a file of open edges. Lines off the boundary are refused, and change nothing."""
        session = self._session
        shore, region = self.shore, session.scene.space
        in_use = session.files.shore_in_use

        def check() -> None:
            if shore is None or shore is not in_use or not has_map(region):
                raise InputError("Open edges need a shore. Load one first.")
            with taking_notes():  # Reading the shore repeats these warnings.
                with_open_edges(region._changed(open_edges=None), source)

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
        self._guesses_network = True
        self._load_shore()

    def _choose_network(self) -> None:
        self._set(**FRESH_AREA)
        self._guesses_network = False
        self._load_shore()

    def _load_shore(self) -> None:
        self._must_read_shore = self.shore is not None
        self._load()

    def _load_places(self) -> None:
        if self.land:  # The water is taken around the data, so the shore depends on their places.
            self._load_shore()
        else:
            self._load()

    def _load(self) -> None:
        """Make a scene of both files as they now stand, in place of any that is on its way."""
        session = self._session
        shore = None
        if self.land and self.problem:  # The water may have been taken around the wrong places.
            self._must_read_shore = self.shore is not None
        if self._must_read_shore:
            network = None if self._guesses_network else self.network
            options = self.shore_crs.strip(), self.shore_layer, self.land, self.nested
            is_in_use = self.shore is session.files.shore_in_use
            shore = ShoreRequest(
                self.shore,
                *options,
                as_where(self.shore_filters),
                self.open_edges,
                is_in_use,
                network,
                self.join_within,
            )
        if shore or self.data:
            read = partial(read_both, session.scene, shore, self._request())
            session.jobs.run("scene", "Reading", read, self._apply_reading, session.notices.refuse)
            session.refresh()

    def _request(self) -> LoadedFiles | None:
        """How the data are to be read, with the column to map if only one can be meant."""
        data = self.data
        if data is None:
            return None
        unlikely = {self.x, self.y, *(condition.column for condition in self.filters)}
        unlikely |= {self._survey.effort, self._survey.noise_sd}
        if not self.value and (value := data.only_value(unlikely)):
            self._set(value=value, codes=self._holds_classes(value))
        return self._snapshot()

    def _snapshot(self, **outcome: Any) -> LoadedFiles:
        """The parameters as they stand, with what came of reading them."""
        files = self._session.files
        options: dict[str, Any] = {name: getattr(self, name) for name in _MIRRORED}
        options["survey"] = self._survey
        if self.shore:
            options["shore_name"] = self.shore.source.name
        if self.data is not files.data:
            options["fingerprint"] = ""
        return replace(files, **options | outcome)

    def _apply_reading(self, reading: Reading) -> None:
        """Apply the outcome of a reading, as one step of Undo."""
        session = self._session
        notes = list(reading.notes)
        files = self._snapshot(**self._shore_outcome(reading), **self._data_outcome(reading))
        # The survey page shows the problem above its table, so it needs no notice.
        is_problem_shown = session.display.view == "survey"
        if reading.scene is None:
            session.commit(files=files)
            if reading.shore_problem:
                session.notices.refuse(reading.shore_problem)
            elif files.awaits_shore and not is_problem_shown:
                session.notices.tell([files.problem])
            elif not is_problem_shown:
                session.notices.refuse(files.problem)
            return
        if files.problem and not is_problem_shown:  # The data may belong to an earlier shore.
            notes.append(f"The shore was loaded alone. {files.problem}")
        self._show_scene(reading.scene, files, notes)

    def _shore_outcome(self, reading: Reading) -> dict[str, Any]:
        """The fields of `LoadedFiles` that say how reading the shore went."""
        if not self._must_read_shore:
            return {}
        outcome = {
            "shore_layers": tuple(reading.shore_layers),
            "network": reading.is_network,
            "join_within": self.join_within if reading.is_network else None,
            "land": (self.land or reading.is_land) and not reading.is_network,
            "shore_table": reading.shore_table,
            "shore_problem": without_flags(reading.shore_problem),
        }
        if (space := reading.space) is not None:
            outcome["shore_in_use"], outcome["shore_notes"] = self.shore, tuple(reading.shore_notes)
            # Barriers are kept from before, and are in no shore's file.
            outcome["space_as_read"] = (
                None if has_map(space) and space.barriers is not None else space
            )
        return outcome

    def _data_outcome(self, reading: Reading) -> dict[str, Any]:
        """The fields of `LoadedFiles` that say how reading the data went."""
        session, before = self._session, self._session.files
        messages = [*reading.notes, reading.problem, reading.shore_problem]
        flags = {flag for message in messages for flag in flags_in(message)}
        if not self._must_read_shore:
            flags |= before.flags & {"--nested", "--network"}
        elif reading.has_lines:
            flags.add("--network")
        is_untried = bool(reading.shore_problem)
        if is_untried and self.data is before.data:
            return {"flags": frozenset(flags | before.flags)}
        problem = without_flags(reading.problem)
        table = self.data and self.data.table
        has_no_shore = self.shore is None and session.scene.example is not None
        awaits_shore = bool(self.data) and (is_untried or (reading.is_misplaced and has_no_shore))
        if awaits_shore:
            problem = f"The data in {self.data.source.name} are here. Now drop their shore."
        elif reading.is_misplaced and not self._must_read_shore:
            problem += " If its shore is still to come, load that now."
        return {
            "flags": frozenset(flags),
            "data_notes": tuple(reading.data_notes),
            "n_rows": reading.n_rows,
            "problem": problem,
            "awaits_shore": awaits_shore,
            "suggested": suggested_in([reading.problem, *reading.notes], table),
            "pooled_dates": pooled_dates(reading.notes, table),
        }

    def _show_scene(self, scene: Scene, files: LoadedFiles, notes: list[str]) -> None:
        """Put a scene that was read on screen, keeping the settings that still suit it."""
        session, before = self._session, self._session.scene
        is_same = scene.fingerprint == before.fingerprint
        has_data = bool(files.data) and not files.problem
        changes: dict[str, Any] = {"questions": session.questions.carried(before, scene)}
        if has_data:
            if files.has_other_data_than(before) and not is_same:
                notes.append(_EDITS_GONE)
            if not files.fingerprint:  # A new file starts without the last one's date and rasters.
                changes |= {"map_columns": {}, "levels": None}
            if (scene.quantity, scene.quantity_unit) != (before.quantity, before.quantity_unit):
                changes["levels"] = None
            files = replace(files, fingerprint=scene.fingerprint, resets_shore=False)

        def make() -> Scene:
            for note in notes:
                warn(note)
            return scene

        if is_same and scene.space is before.space:
            # The other pages' settings still suit the scene.
            session.commit(scene=scene, files=files, **changes)
            if notes:
                session.notices.tell(notes)
        else:
            # The same shore, read in another way, is an edit of it.
            is_edit = self.shore is not None and self.shore is session.files.shore_in_use
            is_edit &= scene.space.crs == before.space.crs and (is_same or not has_data)
            is_edit &= scene.space.dim == before.space.dim
            change_scene = session.reshape if is_edit else session.load
            change_scene("Preparing the scene", make, tool="probe", files=files, **changes)


def _menus(data: DataFile | None) -> dict[str, Any]:
    """The choices that a data file offers, by the name of their parameter."""
    if data is None:
        return dict.fromkeys(("layer", "x", "y", "value"), ())
    names = data.table.names if data.table else []
    values = [*data.values, *data.classes, *names, *(["z"] if data.has_z else [])]
    return {"layer": data.layers, "x": names, "y": names, "value": dict.fromkeys(values)}
