"""The models of one survey, and their errors on held-out blocks. Safe to use from any thread."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._internal.arrays import Vector
from .._internal.cache import Cache
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint
from ..errors import InputError, counted, listed, taking_notes, warn
from ..gp import RCAGP, EuclideanGP, IntrinsicGP, SurveyGP
from ..gp.baseline import euclidean_baseline
from ..gp.likelihoods.base import Family
from ..gp.likelihoods.choice import LIKELIHOODS, shore_value_of
from ..gp.validation import HeldOut, on_blocks
from ..io.columns.censoring import SIDES, SUBSTITUTES, Censoring, substituted
from ..io.tables.calendar import Calendar
from ..spaces.base import surveyed_part
from .data import SurveyData
from .layouts import Layout
from .options import TITLES, Options

_PAPERS_MODELS = {"ingp": IntrinsicGP, "rcagp": RCAGP, "euclidean": EuclideanGP}


class SurveyFit:
    """Models are fitted when they are first asked for, so that bad options can be refused before.

    One fit serves the maps of any date, covariates and grid. `notes` are the warnings so far.
    """

    def __init__(self, data: SurveyData, options: Options, notes: Sequence[str] = ()) -> None:
        self.data, self.options = data, options
        with taking_notes() as found:
            what = "map" if options.at is None else "total"
            #: The basins that hold observations.
            self.surveyed = surveyed_part(data.space, data.space._locate(data.points), what)
        self.notes = [*notes, *found]
        self._results, self._layouts = Cache(16), Cache(2)

    @property
    def title(self) -> str:
        """The title of the model that makes the map."""
        return TITLES[self.options.chosen_model]

    @property
    def is_survey_model(self) -> bool:
        """Whether `SurveyGP` makes the map. The papers' models know no columns or limits."""
        return self.options.chosen_model == "survey"

    @property
    def likelihood(self) -> str:
        """The likelihood of the model that makes the map."""
        likelihood = self.options.chosen_likelihood
        return likelihood if self.is_survey_model or likelihood == "lognormal" else "normal"

    @property
    def family(self) -> type[Family]:
        """What is known of that likelihood."""
        return LIKELIHOODS[self.likelihood]

    @property
    def model(self) -> Any:
        """The fitted model that makes the map."""
        return self.models[self.title]

    @property
    def models(self) -> dict[str, Any]:
        """All the fitted models that the options ask for, by their titles."""
        return self._results.get("models", self._fit_models)

    @property
    def baseline(self) -> tuple[str, Any]:
        """The title and the fit of a model that differs from the map's only in ignoring land."""
        return self._results.get("baseline", self._fit_baseline)

    @property
    def observed(self) -> tuple[Vector, Censoring | None]:
        """The values by which the models are judged, and their censoring if there is any."""
        data = self.data
        if "survey" not in self.options.models:
            return substituted(data.values, data.censored), None
        return data.values, data.censored if data.censored.any() else None

    @cached_property
    def calendar(self) -> Calendar | None:
        """How dates become numbers, or None without dates."""
        if (name := self.options.date) is None:
            return None
        return self.data.calendar or Calendar.of(self.data.columns[name], name)[0]

    @cached_property
    def times(self) -> Vector | None:
        """Each row's date in the calendar's numbers, or None without dates."""
        if self.calendar is None or (name := self.options.date) is None:
            return None
        return self.calendar.numbers(self.data.columns[name], name)

    @property
    def levels(self) -> dict[str, list[str]]:
        """The classes of each covariate that holds categories."""
        coded = {name: np.unique(self._category(name)).tolist() for name in self.options.category}
        return self.data.levels | coded

    def layout(self, crs: Any, cell_size: float | None) -> Layout:
        """Where the map is given. It takes a moment to make, and serves every date."""
        return self._layouts.get(
            (str(crs), cell_size), lambda: Layout(self.data.space, self.surveyed, crs, cell_size)
        )

    def held_out(self, title: str, mapped: Sequence[str]) -> HeldOut | None:
        """A model's prediction of each row from the other folds, or None with under three places.

        The covariates that are `mapped` are predicted from the other folds too.
        """

        def cross_validate() -> HeldOut | None:
            model = self.models[title] if title in self.models else self.baseline[1]
            with taking_notes():  # The fit to all the rows has given the same warnings.
                space, points = self.data.space, self.data.points
                return on_blocks(model, space, points, *self.observed, mapped, title)

        return self._results.get((title, *mapped), cross_validate)

    def _fit_models(self) -> dict[str, Any]:
        models = {}
        with taking_notes() as notes:
            if self.options.models != ["survey"]:
                self._warn_of_substitutes()
            for key in self.options.models:
                rows = counted(len(self.data.values), "observation")
                checkpoint(f"Fitting the {TITLES[key]} to {rows}")
                models[TITLES[key]] = self._survey_gp() if key == "survey" else self._papers_gp(key)
        self.notes += notes
        return models

    def _fit_baseline(self) -> tuple[str, Any]:
        title = TITLES["euclidean"]
        checkpoint("Fitting the Euclidean baseline")
        with taking_notes():  # The baseline would repeat the warnings of the map's model.
            if not self.is_survey_model:
                return title, self.models.get(title) or self._papers_gp("euclidean")
            baseline = euclidean_baseline(self.model, self._frame(), *self.observed)
        return title if isinstance(baseline, EuclideanGP) else "Euclidean baseline", baseline

    def _survey_gp(self) -> SurveyGP:
        options = self.options
        gp = SurveyGP(
            self.data.space,
            likelihood=options.chosen_likelihood,
            bounds=(options.min, options.max),
            covariates=tuple(options.covariates),
            date=options.date,
            effort=options.effort,
            noise_sd=options.noise_sd,
            shore_value=options.shore_value,
        )
        try:
            return gp.fit(self._frame(), *self.observed)
        except InputError as error:  # The model's other arguments were checked against the table.
            raise InputError(str(error).replace(" shore_value=", " --shore-value")) from None

    def _papers_gp(self, key: str) -> Any:
        data, options = self.data, self.options
        if key != "euclidean":
            self._require_zero_on_shore()
        transform = "log" if options.chosen_likelihood == "lognormal" else None
        gp = _PAPERS_MODELS[key](data.space, nu=options.nu or "auto", transform=transform)
        return gp.fit(data.points, substituted(data.values, data.censored))

    def _require_zero_on_shore(self) -> None:
        """The papers' models pin an absorbing shore to 0, which is absurd for levels near 420."""
        data = self.data
        try:
            shore_value_of(None, data.space, data.space._locate(data.points), data.values)
        except InputError:
            raise InputError(
                f"An absorbing shore pins this model's map to 0, but the values run from "
                f"{data.values.min():g} to {data.values.max():g}. Use --model survey with "
                "--shore-value, or leave --shore out."
            ) from None

    def _frame(self) -> Any:
        frame = self.data.model_frame()
        for name in self.options.category:
            frame[name] = self._category(name)
        return frame

    def _category(self, name: str) -> Any:
        """A column's cells as text, in which the code 3.0 is "3"."""
        if (cells := self.data.columns[name]).dtype.kind == "U":
            return cells
        codes, code_of_row = np.unique(cells, return_inverse=True)
        return np.array([f"{code:.15g}" for code in codes])[code_of_row]

    def _warn_of_substitutes(self) -> None:
        whose = ", for the papers' models alone" if self.options.compare else ""
        for side, where in SIDES.items():
            if rows := self.data.row_numbers[self.data.censored == side].tolist():
                warn(
                    f"{self.data.origin.table}: mapped {counted(len(rows), 'row')} {where} at "
                    f"{SUBSTITUTES[side]}{whose} (row{'s' if rows[1:] else ''} {listed(rows)})."
                )
