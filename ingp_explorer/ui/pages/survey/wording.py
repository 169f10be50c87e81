"""The sentences and figures with which the survey page describes its scene and its map."""

import html
from collections.abc import Iterable
from typing import NamedTuple

from ....errors import listed
from ....gp.summary import in_digits
from ....gp.validation import Validation
from ....io.sources import Source
from ....scenes.scene import Scene
from ....survey.drawing import course_kind
from ....survey.estimates import Estimate, is_volume, row_unit
from ....survey.results import MapResult
from ...session.notices import without_flags
from ...session.session import Session
from ...session.survey_maps import CLASSES, SurveyMaps

_HOW_TO_CORRECT = "Click a cell to correct it. The map follows, and your file stays as it is."


class Facts(NamedTuple):
    """The facts that are known so far of the map on screen. None stands for one being computed."""

    #: The map whose estimates are shown. It lags while the date slider moves.
    summed: MapResult | None
    #: A list of one entry, which is None if there are too few places to cross-validate.
    errors: list[Validation | None] | None
    why_no_errors: str
    summary: dict[str, str]


def status_line(kind: str, text: str) -> str:
    """A line above the map, as HTML."""
    return f'<p class="said {kind}" role="status">{html.escape(without_flags(text))}</p>'


def about_scene(scene: Scene, session: Session, refusal: str) -> tuple[str, str]:
    """A CSS class, and a sentence on what the map shows or on what it still needs."""
    files = session.files
    if files.awaits_shore:
        return "", files.problem
    if problem := files.problem or refusal:
        return "problem", problem
    if scene.classes:
        return "problem", CLASSES
    if not len(scene.X):
        return (
            "",
            f"The {'network' if files.network else 'shore'} is here. Now drop the data in step 2.",
        )
    if scene.is_invented:
        return "", "Only the values that you typed are mapped. Drop a table in step 2 for more."
    if scene.truth is not None:
        return "invented", "An example, with invented data. Start at step 1 to map your own."
    if session.survey_display.front == "table" and files.data:
        return "", f"{scene.description} {_HOW_TO_CORRECT}"
    return "", scene.description


def about_charts(maps: SurveyMaps, view: str) -> str:
    """A sentence on how to read the charts of one of the views."""
    if view == "stage":
        return (
            "The area and the volume of water that would be left if the surface fell to each "
            "depth or level, with 95% intervals."
        )
    if view == "diagnostics":
        return (
            "Each observation is compared with a forecast made without it. If the model is right, "
            "these residuals are standard normal, and show no pattern."
        )
    if view == "effects":
        return (
            "What each covariate adds, compared with the survey's average, with a 95% interval. "
            "Where that holds 0 throughout, the data show no effect."
        )
    kind = course_kind(maps.fit)
    quantity = "volume" if kind == "total" and is_volume(maps.fit) else kind
    return (
        f"The {quantity} over time{_conditions(maps)}. The band is the model's 95% interval, "
        "and any dots are the survey's dates."
    )


def facts_html(maps: SurveyMaps, facts: Facts) -> str:
    """The estimates, the expected error, what the data chose, and the warnings."""
    chosen = "".join(
        f"<dt>{html.escape(heading)}</dt><dd>{html.escape(text)}</dd>"
        for heading, text in facts.summary.items()
    )
    return (
        f"<section>{_estimates(maps, facts.summed)}"
        f"<h4>Expected error</h4>{_errors(facts, row_unit(maps.fit))}</section>"
        f"<section><h4>What the data chose</h4><dl>{chosen}</dl>{_notes(maps.fit.notes)}</section>"
    )


def _estimates(maps: SurveyMaps, result: MapResult | None) -> str:
    if result is None:
        return '<h4>Estimate</h4><p class="large">…</p>'
    headline, *others = result.estimates
    about = f"With one sd{_conditions(maps)}."
    for other in others:
        about += f" The {other.title.lower()} is {_with_unit(other)}."
    return (
        f"<h4>{html.escape(headline.title + result.conditions.when)}</h4>"
        f"{_large(' ± '.join(headline.digits), headline.unit)}"
        f'<p class="hint">{html.escape(about)}</p>'
    )


def _with_unit(estimate: Estimate) -> str:
    return f"{' ± '.join(estimate.digits)} {estimate.unit}".strip()


def _large(digits: str, unit: str) -> str:
    return f'<p class="large">{digits} <small>{html.escape(unit)}</small></p>'


def _conditions(maps: SurveyMaps) -> str:
    def words(given: float | str | Source) -> str:
        if isinstance(given, Source):
            return f"from {given.name}"
        return f"= {given if isinstance(given, str) else format(given, '.6g')}"

    text = ""
    if conditions := [f"{name} {words(given)}" for name, given in maps.covariates.items()]:
        text += f", for {listed(conditions)}"
    if mapped := maps.last.mapped_covariates:
        text += f", with {listed(mapped)} mapped from the survey"
    return text


def _errors(facts: Facts, unit: str) -> str:
    if facts.why_no_errors:
        return f"<p>Unknown: {html.escape(facts.why_no_errors)}</p>"
    if facts.errors is None:
        return '<p class="large">…</p><p class="hint">Cross-validating.</p>'
    if (errors := facts.errors[0]) is None:
        return "<p>Unknown: it takes three places to cross-validate.</p>"
    return (
        f"{_large(in_digits(errors.rmse), unit)}"
        '<p class="hint">The root mean square error (RMSE) where blocks of the survey were held '
        f"out. The mean absolute error is {in_digits(errors.mae)}, and {errors.coverage:.0%} of "
        "those values fell within their 95% intervals.</p>"
    )


def _notes(notes: Iterable[str]) -> str:
    """The warnings as HTML.

    They stay with the map, while the bar above drops them at the next edit.
    """
    lines = "".join(f'<p class="hint">{html.escape(without_flags(note))}</p>' for note in notes)
    return f'<h4>Warnings</h4><div class="notes">{lines}</div>' if lines else ""
