"""What the survey page says of its scene and its map."""

import html

from ....errors import listed
from ....gp.advice import Validation
from ....gp.summary import in_digits
from ....io.sources import Source
from ....plot.wording import volume_to, with_sd
from ....scenes.scene import Scene
from ....scenes.survey_spec import PRESENCE
from ...session.notices import without_flags
from ...session.session import Session
from .fitting import Fit
from .maps import SurveyMaps, Total

_CLASSES = (
    "These are classes, and this page maps numbers. Choose a column of numbers, or Presence for "
    "yes and no, or see the classes mapped under Explore."
)
_HOW_TO_CORRECT = "Click a cell to correct it. The map follows, and your file stays as it is."


def said(kind: str, text: str) -> str:
    """A line above the map, as HTML."""
    return f'<p class="said {kind}" role="status">{html.escape(text)}</p>'


def about_scene(scene: Scene, session: Session, refusal: str) -> tuple[str, str]:
    """What is on the map, or what it still needs, after the CSS class for that."""
    files = session.files
    if files.awaits_shore:
        return "", files.problem
    if problem := files.problem or without_flags(refusal):
        return "problem", problem
    if scene.classes:
        return "problem", _CLASSES
    if not len(scene.X):
        return "", "The shore is here. Now drop the data in step 2."
    if scene.is_invented:
        return "", "Only the values that you typed are mapped. Drop a table in step 2 for more."
    if scene.truth is not None:
        return "invented", "An example, with invented data. Start at step 1 to map your own."
    if session.survey_display.front == "table" and files.data:
        return "", f"{scene.description} {_HOW_TO_CORRECT}"
    return "", scene.description


def about_charts(survey: SurveyMaps, view: str) -> str:
    """How to read the "effects" or the "totals"."""
    if view == "effects":
        return (
            "What each covariate adds, compared with the survey's average, with a 95% interval. "
            "Where that holds 0 throughout, the data show no effect."
        )
    return f"The total on each date, with a 95% interval{_conditions(survey)}."


def total_label(fit: Fit) -> str:
    """What the total counts, with its unit."""
    space = fit.surveyed
    unit = space.unit and space.unit + {1: "", 2: "²", 3: "³"}.get(space.dim, "")
    if fit.spec.likelihood == PRESENCE:
        return f"{unit or _size(fit)} with {fit.quantity}"
    return f"{fit.label} × {unit or _size(fit)}"


def facts(
    survey: SurveyMaps, total: Total | None, errors: list[Validation | None] | None, refusal: str
) -> str:
    """The expected error, the total and what the data chose, as HTML."""
    chosen = "".join(
        f"<dt>{html.escape(heading)}</dt><dd>{html.escape(text)}</dd>"
        for heading, text in survey.summary.items()
    )
    return (
        f"<section><h4>Expected error</h4>{_errors(errors, refusal)}{_total(survey, total)}"
        f"</section><section><h4>What the data chose</h4><dl>{chosen}</dl></section>"
    )


def _total(survey: SurveyMaps, found: Total | None) -> str:
    if found is None:
        return '<h4>Total</h4><p class="large">…</p>'
    fit, (date, total, sd), volume = survey.fit, found, survey.fit.surveyed.volume
    mean = " ± ".join(with_sd(total / volume, sd / volume, 3))
    when = f", {survey.date_text(date)}" * (date is not None)
    about = html.escape(f"In {total_label(fit)}, with one sd{_conditions(survey)}.")
    summed = _estimate(
        f"Total{when}", total, sd, f"{about} The mean over the {_size(fit)} is {mean}."
    )
    if (level := fit.gp.shore_value) is None:
        return summed
    title, between = volume_to(level, volume, total)
    about = f"Between the map and the value on the shore, in {total_label(fit)}, with one sd."
    return _estimate(title + when, between, sd, html.escape(about)) + summed


def _estimate(title: str, value: float, sd: float, hint: str) -> str:
    digits = " ±&nbsp;".join(with_sd(value, sd))
    return f'<h4>{title}</h4><p class="large">{digits}</p><p class="hint">{hint}</p>'


def _size(fit: Fit) -> str:
    return {1: "length", 2: "area"}.get(fit.surveyed.dim, "volume")


def _conditions(survey: SurveyMaps) -> str:
    def words(given: float | str | Source) -> str:
        if isinstance(given, Source):
            return f"from {given.name}"
        return f"= {given if isinstance(given, str) else format(given, '.6g')}"

    each = [f"{name} {words(given)}" for name, given in survey.covariates.items()]
    given = f", for {listed(each)}" if each else ""
    return given + (
        f", with {listed(survey.mapped)} mapped from the survey" if survey.mapped else ""
    )


def _errors(found: list[Validation | None] | None, refusal: str) -> str:
    if refusal:
        return f"<p>Unknown: {html.escape(refusal)}</p>"
    if found is None:
        return '<p class="large">…</p><p class="hint">Cross-validating.</p>'
    if (errors := found[0]) is None:
        return "<p>Unknown: it takes three places to cross-validate.</p>"
    return (
        f'<p class="large">{in_digits(errors.rmse)}</p>'
        '<p class="hint">The root mean square error (RMSE) where blocks of the survey were held '
        f"out. The mean absolute error is {in_digits(errors.mae)}, and {errors.coverage:.0%} of "
        "those values fell within their 95% intervals.</p>"
    )
