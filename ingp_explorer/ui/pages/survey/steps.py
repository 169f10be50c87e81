"""The survey page's left column: the files, how they are read, and the model."""

import html

import panel as pn

from ....scenes.survey_spec import NORMAL
from ....spaces.capabilities import has_map
from ....survey.fitting import SurveyFit
from ...controls.file_options import FileOptions, dropper
from ...controls.scene_controls import SceneControls
from ...controls.scripts import with_scripts
from ...controls.uploads import Uploads
from ...controls.widgets import button, markup, styled
from ...session import edits
from ...session.session import Session
from .choosing import Chooser
from .looks import STYLE, WIDE, box
from .model_step import ModelStep

_SHORE = "A lake's outline or a river's lines: GeoJSON, GeoPackage, KML, WKT or a whole shapefile."
_DATA = "A place and a value in each row: CSV, Excel, GPX, or a layer of points or contours."


def step(number: int, title: str, about: str = "") -> pn.pane.HTML:
    """A numbered heading, and a line of help."""
    hint = f'<p class="hint">{about}</p>' if about else ""
    pane = markup(f"<h2><span>{number}</span>{title}</h2>{hint}", "step")
    pane.param.update(stylesheets=[*pane.stylesheets, STYLE], margin=(12, 0, 5, 0))
    return pane


class Steps:
    """The first three steps. The options of each file appear once that file is loaded."""

    def __init__(self, session: Session, chooser: Chooser) -> None:
        self._session, self._uploads = session, Uploads.of(session)
        self._options, self._scene = FileOptions(session), SceneControls(session)
        self._zones = [dropper(session, kind, "", "large") for kind in ("shore", "observations")]
        self._names = [markup("", visible=False) for _ in self._zones]
        for zone, file_kind in zip(self._zones, ("shore", "data"), strict=True):
            zone.label = f"Drop the {file_kind} here, or click"
        self.try_lake = button("No files at hand? Try our lake", self._try_lake, **WIDE)
        self._shore = self._scene.shore()
        self.model = ModelStep(session, chooser, self._shore)
        self._heads = step(1, "Shore", _SHORE), step(2, "Data", _DATA)
        files = pn.Column(
            self._heads[0],
            self._zones[0],
            self._names[0],
            self._options.shore,
            self._heads[1],
            self._zones[1],
            self._names[1],
            self._options.data,
            **styled(margin=0),
        )
        scene = dropper(session, "scene", "Or open a saved scene")
        self.layout = pn.Column(
            with_scripts(session, "filedropper", files),
            self.try_lake,
            step(3, "Model"),
            self.model.layout,
            with_scripts(session, "filedropper", pn.Column(scene, **styled(margin=(12, 0, 0, 0)))),
            **box("steps"),
        )

    def refresh(self, fit: SurveyFit | None) -> None:
        """Catch up with the files, the scene and its fit."""
        uploads = self._uploads
        self._options.refresh()
        self._scene.refresh()
        self.model.refresh(fit)
        space, can_absorb = self._session.scene.space, uploads.survey.likelihood == NORMAL
        self._shore.visible = has_map(space) and (can_absorb or space._absorbs)
        files = self._session.files
        names = files.shore_name, files.data.source.name if files.data else ""
        self.try_lake.visible = not any(names)
        problems = files.shore_problem, files.problem
        for head, pane, name, problem in zip(
            self._heads, self._names, names, problems, strict=True
        ):
            # A step that is done drops its help, since the model needs the room.
            head.css_classes = ["text", "step", "done"] if name else ["text", "step"]
            remark = ' <span class="hint">is not in use yet</span>' if problem else ""
            pane.param.update(object=f"<b>{html.escape(name)}</b>{remark}", visible=bool(name))

    def _try_lake(self) -> None:
        edits.choose_example(self._session, "lake")
