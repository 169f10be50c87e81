"""The Survey page's fourth step: the buttons that save, and the files that they make."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd
import panel as pn

from ....errors import InputError, taking_notes
from ....io.writers.text import frame_as_csv
from ....plot.figures import figure_bytes
from ....plot.saving import chart_bytes
from ....plot.wording import marked
from ....scenes.survey_questions import Questions
from ....spaces.capabilities import has_map, is_network
from ....survey.drawing import course_over_time
from ....survey.estimates import map_label
from ....survey.files import file_bytes, stage_curve_bytes
from ...controls.downloads import Downloads
from ...session.file_names import file_name, scene_name
from ...session.plain import scene_file
from ...session.session import Session
from ...session.survey_maps import Script, SurveyMaps
from ...session.survey_scripts import script_of
from .figures import charts_of, map_of, marks_of
from .looks import box
from .steps import step
from .view_bar import CHARTS, Look

_CONTOURS, _REPORT, _SCRIPT, _SCENE = "contours.geojson", "report.html", "map.py", "scene.json"
_GEOPACKAGE = "map.gpkg"
_ROWS = (
    {"map.csv": "CSV", "map.geojson": "GeoJSON", "map.tif": "GeoTIFF", "map.nc": "NetCDF"},
    {_CONTOURS: "Contour lines", _GEOPACKAGE: "GeoPackage", "map.svg": "SVG", "map.png": "PNG"},
    {_REPORT: "Report", _SCRIPT: "Python", _SCENE: "Scene"},
)
_GIS_FILES = "map.geojson", "map.tif", "map.nc"
#: The buttons that save a chart when one is in front.
_CHART_FILES = "map.csv", "map.svg", "map.png"
_ABOUT = "The map and its sd. SVG, PNG and CSV save a chart if one is in front."


class Shown(NamedTuple):
    """The maps, the date, the look, the view and the questions that are on screen."""

    maps: SurveyMaps
    date: str | None
    look: Look
    front: str
    questions: Questions


class Saving:
    """The buttons that save. Each file holds what was on screen when its button was pressed."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._shown: Shown | None = None
        self.downloads = Downloads(session, self._maker, self._filename)
        rows = step(4, "Save", _ABOUT), *map(self.downloads.row, _ROWS)
        for name in (_CONTOURS, _GEOPACKAGE):
            self.downloads.buttons[name].styles = {"flex-basis": "40px"}
        self.layout = pn.Column(*rows, self.downloads.link, **box("saving"))

    def refresh(self, shown: Shown | None) -> None:
        """Without a map, only the scene can be saved."""
        self._shown = shown
        space = self._session.scene.space
        offers = {_CONTOURS: has_map(space), _GEOPACKAGE: is_network(space)}
        offers |= dict.fromkeys(_GIS_FILES, has_map(space) or is_network(space))
        for name, button in self.downloads.buttons.items():
            is_offered = offers.get(name, True)
            button.param.update(disabled=shown is None and name != _SCENE, visible=is_offered)

    def _maker(self, name: str) -> Callable[[], bytes]:
        session, shown = self._session, self._shown
        if name == _SCENE:
            if (data := session.files.data) and session.files.problem:
                reason = (
                    f"{data.source.name} is not in use yet, so a scene would hold an earlier map."
                )
                return partial(_refuse, f"{reason} Mend what is said above it, or press Undo.")
            return scene_file(session)
        if shown is None:
            return partial(_refuse, "The map has just changed. Wait for it, and press again.")
        if name in _CHART_FILES and shown.front in CHARTS:
            return partial(_chart_file, shown, PurePath(name).suffix)
        if name == _SCRIPT:
            space = session.scene.space
            suffix = ".tif" if has_map(space) else ".gpkg" if is_network(space) else ".csv"
            target = self._map_name("map", suffix)
            return partial(_script_file, shown, script_of(session), target)
        return partial(_map_file, shown, name, script_of(session))

    def _filename(self, name: str) -> str:
        scene, shown, path = self._session.scene, self._shown, PurePath(name)
        if name == _SCENE:
            return scene_name(scene)
        if shown and name in _CHART_FILES and shown.front in CHARTS:
            if shown.front == "stage":
                return self._map_name(CHARTS[shown.front], path.suffix)
            return file_name(scene, CHARTS[shown.front], path.suffix)
        if shown and shown.look.shown != "mean" and path.suffix in (".svg", ".png"):
            return self._map_name(shown.look.shown, path.suffix)
        return self._map_name(path.stem, path.suffix)

    def _map_name(self, kind: str, suffix: str) -> str:
        date = self._shown.date or self._shown.maps.last.conditions.date if self._shown else ""
        return file_name(self._session.scene, kind, suffix, date)


def _refuse(reason: str) -> bytes:
    raise InputError(reason)


def _map_file(shown: Shown, name: str, script: Script) -> bytes:
    """A figure shows what is on screen. The other formats hold the mean, the sd and any chance."""
    maps, date, look, _, questions = shown
    suffix = PurePath(name).suffix
    if suffix in (".svg", ".png") or name == _REPORT:
        asked = maps.for_saving(date, look.contours, questions, script)
        if name == _REPORT:
            return file_bytes(asked, suffix)
        marks = marks_of(maps.fit.data.space, questions.zones, asked.suggested)
        figure = map_of(maps, date, look._replace(base_map=False), marks)
        return figure_bytes(figure, suffix, maps.last.layout.drawn)
    if name != _CONTOURS:
        return file_bytes(maps.on(date, questions.above).result, suffix)
    if (contours := maps.contours(look.contours or True)) is None:
        raise InputError("The map is flat, so it has no contours.")
    return file_bytes(maps.on(date).result.changed(contours=contours), suffix)


def _script_file(shown: Shown, script: Script, target: str) -> bytes:
    result = shown.maps.for_saving(shown.date, shown.look.contours, shown.questions, script)
    return f"{result.provenance.code}\nprint(m.errors)\nm.save({target!r})\n".encode()


def _chart_file(shown: Shown, suffix: str) -> bytes:
    maps, date, view = shown.maps, shown.date, shown.front
    if suffix != ".csv":
        title = marked(map_label(maps.fit), maps.fit.data.origin.mark)
        width = 1.7 if view == "totals" else 1
        return chart_bytes(charts_of(maps, date, view), suffix, title, width)
    if view == "stage":
        return stage_curve_bytes(maps.on(date).result)
    if view == "diagnostics":
        residuals = maps.fit.model.residuals()
        return frame_as_csv(pd.DataFrame({"row": maps.fit.data.row_numbers, "residual": residuals}))
    if view == "totals":
        return frame_as_csv(course_over_time(maps.last))
    with taking_notes():  # The map gives the same warnings.
        effects = pd.concat(maps.fit.model.effects(), names=["covariate"])
    return frame_as_csv(effects.reset_index("covariate"))
