"""The widgets that say what the survey model is."""

import html
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from ....gp.likelihoods.choice import LIKELIHOODS
from ....io.sources import Source
from ....scenes.survey_spec import NORMAL
from ....spaces.capabilities import has_map, is_network
from ....survey.fitting import SurveyFit
from ...controls.dropper import Dropper
from ...controls.fields import InputBox, as_typed, number_in, optional_number
from ...controls.scripts import with_scripts
from ...controls.widgets import Checkbox, Choices, button, markup, styled
from ...session.session import Session
from ...session.survey_maps import covariates_in
from .choosing import Chooser
from .looks import box
from .quiet_widget import QuietWidget

_OF_DEPTHS = " For a depth, a shore that absorbs pins the map to 0."
#: The text of “On the map” for a covariate that the model itself maps.
_MAPPED = "as surveyed"


class ModelStep:
    """The survey page's third step, in which the user chooses the model.

    A choice appears only if the likelihood has it, and the table has a column to spare.
    """

    def __init__(self, session: Session, chooser: Chooser, shore: Any) -> None:
        self._session, self._chooser = session, chooser
        menu = partial(QuietWidget.lined_up, pn.widgets.Select)
        self.likelihood = QuietWidget(
            Choices,
            "",
            lambda likelihood: chooser.choose(chooser.spec.with_likelihood(likelihood)),
            options={family.label: name for name, family in LIKELIHOODS.items()},
            **styled("likelihood"),
        )
        self._hint = markup("", margin=(0, 0, 4, 0))
        self.bounds = [
            InputBox(label, partial(self._bound, label, end), "snug", placeholder="auto")
            for end, label in enumerate(("Lowest", "Highest"))
        ]
        self._bounds = pn.Row(*self.bounds, **box("pair"))
        self.effort = menu("Effort", lambda name: chooser.change(effort=name or None))
        self.noise_sd = menu("Noise sd", lambda name: chooser.change(noise_sd=name or None))
        self.shore_value = optional_number(
            "On the shore",
            lambda level: chooser.change(shore_value=level),
            "lined-up",
            placeholder="0, or a level",
        )
        self.date = menu("Date", lambda name: chooser.change(date=name or None))
        self.add = menu("Covariate", self._add)
        self.covariates: dict[str, Covariate] = {}
        self._cards = pn.Column(sizing_mode="stretch_width")
        self.layout = pn.Column(
            self.likelihood.widget,
            self._hint,
            self._bounds,
            self.effort.widget,
            self.noise_sd.widget,
            shore,
            self.shore_value,
            self.date.widget,
            self.add.widget,
            with_scripts(session, "filedropper", self._cards),
            sizing_mode="stretch_width",
        )

    def refresh(self, fit: SurveyFit | None) -> None:
        """Catch up with the model.

        A covariate's value on the map can be chosen once there is a fit.
        """
        spec = self._chooser.spec
        spare = {} if self._session.scene.classes else {name: name for name in self._chooser.spare}
        self.likelihood.show(value=spec.likelihood)
        hint = spec.family.hint
        if spec.likelihood == NORMAL and has_map(self._session.scene.space):
            hint += _OF_DEPTHS
        self._hint.object = f'<p class="hint" style="font-size: 12px">{hint}</p>'
        self._bounds.visible = spec.family.values.is_measured
        for end, bound in zip(self.bounds, spec.bounds, strict=True):
            end.draw(text=as_typed(bound))
        self.shore_value.visible = self._session.scene.space._absorbs and spec.likelihood == NORMAL
        self.shore_value.draw(text=as_typed(spec.shore_value))
        numeric = {name: name for name in spare if self._chooser.holds_numbers(name)}
        for field, name, offered in (
            (self.date, spec.date, spare),
            (self.effort, spec.effort, spare if spec.family.takes_effort else {}),
            (self.noise_sd, spec.noise_sd, numeric if spec.family.values.is_measured else {}),
        ):
            options = {"(none)": ""} | ({name: name} if name else {}) | offered
            field.show(options=options, value=name or "", visible=len(options) > 1)
        self.add.show(options={"Add…": ""} | spare, value="", visible=bool(spare))
        if tuple(self.covariates) != spec.covariates:
            self.covariates = {
                name: self.covariates.get(name) or Covariate(self._session, self._chooser, name)
                for name in spec.covariates
            }
            self._cards.objects = [covariate.layout for covariate in self.covariates.values()]
        for covariate in self.covariates.values():
            covariate.refresh(fit)

    def _add(self, name: str) -> None:
        if name:
            self._chooser.change(covariates=(*self._chooser.spec.covariates, name))

    def _bound(self, label: str, end: int, text: str) -> None:
        bounds = list(self._chooser.spec.bounds)
        word = text.strip().replace("−", "-").lower()
        if word in ("-inf", "inf"):
            bounds[end] = float(word)
        else:
            bounds[end] = number_in(text, label) if word else None
        self._chooser.change(bounds=tuple(bounds))


class Covariate:
    """The widgets of one covariate: whether it holds categories, and its value on the map."""

    def __init__(self, session: Session, chooser: Chooser, name: str) -> None:
        self._session, self._chooser, self._name = session, chooser, name
        self._fit: SurveyFit | None = None
        self.remove = button("Remove", lambda: chooser.choose(chooser.spec.without(name)), width=64)
        self.categories = QuietWidget(
            Checkbox, "Its numbers are categories", self._mark, **styled()
        )
        self.number = optional_number(
            "On the map", partial(chooser.map_with, name), "lined-up", placeholder=_MAPPED
        )
        self.level = QuietWidget.lined_up(
            pn.widgets.Select, "On the map", lambda level: chooser.map_with(name, level or None)
        )
        zone = "Or drop a raster of it (GeoTIFF)"
        self.raster = Dropper(zone, self._take, chooser.refuse, css_classes=["drop-raster"])
        self._file = markup("", align="center", margin=(3, 6, 3, 0))
        self.clear = button("Clear", partial(chooser.map_with, name, None), width=64)
        self._in_use = pn.Row(self._file, self.clear, sizing_mode="stretch_width")
        title = markup(f"<b>{html.escape(name)}</b>", align="center", margin=(3, 6, 3, 0))
        self.layout = pn.Column(
            pn.Row(title, self.remove, sizing_mode="stretch_width"),
            self.categories.widget,
            self.number,
            self.level.widget,
            self._in_use,
            self.raster,
            margin=(6, 0, 0, 0),
            **box("covariate"),
        )

    def refresh(self, fit: SurveyFit | None) -> None:
        """Catch up with the scene and its fit."""
        name, scene = self._name, self._session.scene
        self._fit = fit = fit if fit and name in fit.options.covariates else None
        has_numbers = name in scene.columns.named and scene.columns.named[name].dtype.kind == "f"
        self.categories.show(value=name in self._chooser.spec.categories, visible=has_numbers)
        given = covariates_in(fit, self._session.map_columns).get(name) if fit else None
        is_raster = isinstance(given, Source)
        levels = fit and fit.levels.get(name)
        is_value = fit is not None and not is_raster
        self.number.visible = is_value and not levels
        self.level.show(visible=is_value and bool(levels))
        if is_value and levels:
            options = {f"({_MAPPED})": ""} | {level: level for level in levels}
            self.level.show(options=options, value=given or "")
        elif is_value:
            self.number.draw(text=as_typed(given))  # type: ignore[arg-type]
        self._in_use.visible = is_raster
        self.raster.visible = is_value and (has_map(scene.space) or is_network(scene.space))
        if isinstance(given, Source):
            self._file.object = f"On the map: {html.escape(given.name)}"

    def _mark(self, is_category: bool) -> None:
        spec = self._chooser.spec
        categories = [name for name in spec.categories if name != self._name]
        if is_category:
            categories.append(self._name)
        self._chooser.choose(replace(spec, categories=tuple(categories)))

    def _take(self, raster: Source) -> None:
        if self._fit is None:
            self._chooser.refuse("The model has just changed. Wait for its map, and drop it again.")
        else:
            self._chooser.take_raster(self._fit, self._name, raster)
