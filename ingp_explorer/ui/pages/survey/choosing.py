"""Changing the survey model, and its map's covariates. A mistake changes nothing."""

from dataclasses import replace
from typing import Any

from ....errors import InputError
from ....io.sources import Source
from ....scenes.scene import Scene
from ....scenes.survey_spec import SurveySpec
from ....survey.fitting import SurveyFit
from ....survey.options import Options
from ....survey.results import MapResult
from ...controls.uploads import Uploads
from ...session.session import Session
from ...session.survey_maps import covariates_in

#: A scene holds its rasters, and has to stay within the size of file that can be opened.
_MOST_RASTER_BYTES = 100_000_000


class Chooser:
    """Applies the user's choices of the survey model and of the map's covariates.

    The columns come from the data's file if there is one, and else from the scene.
    """

    def __init__(self, session: Session) -> None:
        self._session, self._uploads = session, Uploads.of(session)
        #: Whether the present model gives a map, so that a refused choice should go back to it.
        self.is_sound = True
        self._requested: SurveySpec | None = None
        self._untested_scene: Scene | None = None
        session.param.watch(self._on_scene, "scene")

    @property
    def spec(self) -> SurveySpec:
        """The present model, or the model for which the data are being read."""
        return self._uploads.survey

    @property
    def spare(self) -> list[str]:
        """The columns that have no role yet."""
        uploads, scene = self._uploads, self._session.scene
        names = uploads.data.table.names if uploads.data and uploads.data.table else None
        taken = {"", uploads.x, uploads.y, uploads.value, *self.spec.names}
        return [name for name in names or scene.columns.named if name not in taken]

    def holds_numbers(self, name: str) -> bool:
        """Whether a spare column holds quantities, and not text or the rows' labels."""
        if (data := self._uploads.data) and data.table:
            return name in data.values
        return self._session.scene.columns.named[name].dtype.kind == "f"

    def change(self, **changes: Any) -> None:
        """Choose a model that differs in some settings."""
        self.choose(replace(self.spec, **changes))

    def choose(self, spec: SurveySpec) -> None:
        """Change to another model, as one step of Undo."""
        session, uploads, scene = self._session, self._uploads, self._session.scene
        if spec == self.spec:
            return
        try:
            # The shore is chosen apart from the model, and the page says if they disagree.
            Options.of(**spec.options(absorbs=False)).check()
        except InputError as error:
            self.refuse(str(error))
            return
        self._requested = spec if self.is_sound else None
        # Reading the file again would undo what was done to the observations on a map.
        can_stay = uploads.is_edited and {*spec.names} <= scene.columns.named.keys()
        if uploads.data and (uploads.problem or not can_stay):
            uploads.read_for(spec)
        else:
            session.edit(scene=replace(scene, survey=spec))

    def take_back(self, reason: str) -> None:
        """Undo the last choice, if that is what the model has just refused."""
        if self._session.scene is self._untested_scene:
            self._session.step_back()
            self._session.notices.refuse(reason)

    def refuse(self, reason: str) -> None:
        """Show the reason for a refusal, and put the widgets back."""
        self._session.notices.refuse(reason)
        self._session.refresh()

    def map_with(self, name: str, given: float | str | Source | None) -> None:
        """Give the map a covariate's value or raster, or None to map it from the survey."""
        session = self._session
        session.jobs.cancel(f"raster {name}")
        chosen = {key: value for key, value in session.map_columns.items() if key != name}
        if given is not None:
            chosen[name] = given
        if chosen != session.map_columns:
            session.commit(map_columns=chosen)

    def take_raster(self, fit: SurveyFit, name: str, raster: Source) -> None:
        """Use a raster for a covariate, provided that it has a value for all of the map."""
        session = self._session
        rasters = (covariates_in(fit, session.map_columns) | {name: raster}).values()
        size = sum(len(file.data) for file in rasters if isinstance(file, Source))

        def check() -> None:
            if size > _MOST_RASTER_BYTES:
                most = f"{_MOST_RASTER_BYTES / 1e6:g} MB"
                raise raster.error(f"a scene holds up to {most} of rasters. Clip it to the water.")
            result = MapResult(fit).changed(covariate={name: raster})
            assert result.layout.grid is not None
            result.conditions.require_cover(result.layout.grid.points)

        on_done = lambda _: self.map_with(name, raster)  # noqa: E731
        session.jobs.run(f"raster {name}", "Reading the raster", check, on_done, self.refuse)

    def _on_scene(self, event: Any) -> None:
        is_chosen = event.new.survey == self._requested != event.old.survey
        self._untested_scene = event.new if is_chosen else None
        self._requested = None
