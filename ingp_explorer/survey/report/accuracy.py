"""How far the map can be trusted: its expected error, its coverage and its residuals."""

import math

import numpy as np

from ...gp.advice import verdict
from ...io.censoring import ABOVE, BELOW
from ...plot.wording import figure as digits
from ..findings import Findings
from .charts import MOST_DOTS, calibration_chart, held_out_chart
from .maps import residuals_png
from .markup import Html, figure, figures, paragraph, section, table

_HEADING = "How far to trust it"
#: A map must have this much less error than the mean of the data, to be called better.
_USEFUL = 0.05
_UNLIKE_THE_MAP = (
    "Each row was predicted with its own covariates. The map holds some at one value, so it is "
    "further off wherever they differ from that."
)


def judgement(findings: Findings) -> str:
    """The map against the baseline and against no map at all, in a few sentences."""
    if not findings.scores:
        return "The map's expected error is unknown: it takes three places to cross-validate."
    errors = {title: findings.scores[title].rmse for title in (findings.title, findings.baseline)}
    said = [verdict(errors, findings.baseline, "expected error")]
    if findings.title == findings.baseline:
        said = [
            f"This map is the Euclidean baseline itself, which borrows across {findings.obstacle}."
        ]
    y, censored = findings.observed
    if censored is not None and censored.all():
        why = "Every value is censored" if ABOVE in censored else "Nothing was detected"
        return f"{why}, so cross-validation says nothing of this map."
    if np.ptp(y) == 0:
        return "All values are the same, so cross-validation says nothing of this map."
    if (flat := _flat_errors(findings)) is None or flat[0] == 0:
        return said[0]
    if (gain := 1 - errors[findings.title] / flat[0]) < _USEFUL:
        said.append(
            "The map predicts no better than the mean of the data. Do not rely on its detail."
        )
    else:
        said.append(f"The map has {min(gain, 0.99):.0%} less error than the mean of the data.")
    return " ".join(filter(None, said))


def accuracy(findings: Findings) -> Html:
    """The section."""
    if not findings.scores:
        return section(_HEADING, paragraph(judgement(findings), "So there are no residuals."))
    rows = [
        [
            title + " (this map)" * (title == findings.title),
            digits(own.rmse),
            digits(own.mae),
            f"{own.coverage:.0%}",
        ]
        for title, own in findings.scores.items()
    ]
    if (flat := _flat_errors(findings)) is not None:
        rows.append(["The mean of the data", *map(digits, flat), "–"])
    baseline = (
        "is the same model with the land taken away"
        if findings.baseline == "Euclidean baseline"
        else f"measures distance in straight lines, across {findings.obstacle}"
    )
    return section(
        _HEADING,
        paragraph(
            "The places were split into blocks, about as far from the rest as the map is from the",
            "data. Each block was held out in turn and predicted from the others, with the model's",
            "settings kept. Visits to one place stay together, and each place counts once.",
            f"The {findings.baseline} {baseline}.",
            findings.advantage,
        ),
        table(["Model", "RMSE", "MAE", "Within 95%"], rows),
        paragraph(
            "RMSE is the root mean square error and MAE the mean absolute error, both in the units",
            f"of {findings.inputs.quantity}. They include the noise of a measurement.",
            _coverage(findings),
            _UNLIKE_THE_MAP
            * (findings.request.model == "survey" and findings.conditions.holds_any),
            findings.next_sample if findings.request.compare else "",
        ),
        figures(*_residuals(findings)),
    )


def _flat_errors(findings: Findings) -> tuple[float, float] | None:
    """The RMSE and the MAE of the mean. Censored values leave that mean unknown."""
    (y, censored), weights = findings.observed, findings.held_out[findings.title].weights
    if censored is not None:
        return None
    name = findings.request.effort
    effort = np.ones(len(y)) if name is None else findings.inputs.columns[name]
    errors = np.abs(y - effort * (weights @ y) / (weights @ effort)) * (np.ptp(y) > 0)
    return math.sqrt(weights @ errors**2), float(weights @ errors)


def _coverage(findings: Findings) -> str:
    share, kind = findings.scores[findings.title].coverage, _likelihood(findings)
    weights = findings.held_out[findings.title].weights
    said = f"Of the held-out measurements, {share:.0%} lay within their 95% intervals"
    if kind == "bernoulli":
        return f"{said}. That says little of presence, so judge the chances by the chart below."
    # What chance alone would do to the share, among so many rows.
    slack = max(2 * math.sqrt(0.95 * 0.05 * (weights @ weights)), 0.03)
    if share < 0.95 - slack:
        return f"{said}. That is too few: the map is less sure than its sd says."
    if share > 0.95 + slack and kind == "negative_binomial":
        return f"{said}. Intervals of whole numbers often hold more than they promise."
    if share > 0.95 + slack:
        return f"{said}, so the intervals are wider than they need be."
    return (
        f"{said}, which is about right."
        if slack < 0.1
        else f"{said}, but they are too few to tell."
    )


def _likelihood(findings: Findings) -> str:
    """Of the map's own model. The papers' know only the normal and the lognormal."""
    kind = findings.request.distribution
    return kind if findings.request.model == "survey" or kind == "lognormal" else "normal"


def _residuals(findings: Findings) -> tuple[Html, Html]:
    (y, censored), held, kind = (
        findings.observed,
        findings.held_out[findings.title],
        _likelihood(findings),
    )
    censored = np.zeros(len(y), dtype=int) if censored is None else censored
    if kind == "bernoulli":
        chart = figure(
            calibration_chart(y, held.mean),
            "Observed against predicted.",
            "Rows are grouped by their predicted chance. Where the chances are right, the line "
            "passes through nearly every group's 95% interval.",
        )
    else:
        is_covered = (held.low <= y) & (y <= held.high)
        sample = f" A random {MOST_DOTS:,} of the rows are shown." * (len(y) > MOST_DOTS)
        chart = figure(
            held_out_chart(y, held.mean, is_covered, censored, kind),
            "Observed against predicted.",
            f"A perfect prediction would lie on the line.{sample}",
        )
    residuals, label = y - held.mean, "observed − predicted"
    if kind == "lognormal":
        residuals, label = np.log(y / held.mean), "log(observed / predicted)"
    residuals = np.where(censored == BELOW, np.minimum(residuals, 0), residuals)
    residuals = np.where(censored == ABOVE, np.maximum(residuals, 0), residuals)
    limits = " A censored value counts only by how far the prediction fell on the wrong side of it."
    return chart, figure(
        residuals_png(findings.surveyed, findings.inputs.survey.X, residuals, label),
        "Residuals on the map.",
        "Red places were higher than predicted, and blue ones lower, on average. A patch of one "
        f"colour is something that the map may miss.{limits if censored.any() else ''}",
    )
