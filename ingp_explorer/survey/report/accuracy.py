"""How far the map can be trusted: its expected error, its coverage and its residuals."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...gp.validation import HeldOutPredictions
from ...gp.verdict import verdict
from ...io.columns.censoring import ABOVE, BELOW
from ...plot.figures import figure_bytes
from ...plot.saving import chart_bytes
from ...plot.validation import MOST_DOTS, calibration_chart, held_out_chart, residual_map
from ...plot.wording import figure as digits
from ..wording import UNKNOWN_ERROR, all_scores, comparison_caveat, next_sample_in_words, obstacle
from .markup import Html, figure, figures, paragraph, section, table
from .sections import MAP_SIZE

if TYPE_CHECKING:
    from ..results import MapResult

_HEADING = "How far to trust it"
#: A map must have this much less error than the mean of the data, to be called better.
_USEFUL = 0.05
_UNLIKE_THE_MAP = (
    "Each row was predicted with its own covariates. The map holds some at one value, so it is "
    "further off wherever they differ from that."
)


def judgement(result: "MapResult") -> str:
    """The map against the baseline and against no map at all, in a few sentences."""
    fit = result.fit
    if not (scores := all_scores(result, with_baseline=True)):
        return UNKNOWN_ERROR
    baseline = fit.baseline[0]
    errors = {title: scores[title].rmse for title in (fit.title, baseline)}
    said = [verdict(errors, baseline, "expected error")]
    if fit.title == baseline:
        said = [f"This map is the Euclidean baseline itself, which borrows across {obstacle(fit)}."]
    y, censored = result.fit.observed
    if censored is not None and censored.all():
        why = "Every value is censored" if ABOVE in censored else "Nothing was detected"
        return f"{why}, so cross-validation says nothing of this map."
    if np.ptp(y) == 0:
        return "All values are the same, so cross-validation says nothing of this map."
    if (flat := _flat_errors(result)) is None or flat[0] == 0:
        return said[0]
    if (gain := 1 - errors[fit.title] / flat[0]) < _USEFUL:
        said.append(
            "The map predicts no better than the mean of the data. Do not rely on its detail."
        )
    else:
        said.append(f"The map has {min(gain, 0.99):.0%} less error than the mean of the data.")
    return " ".join(filter(None, said))


def accuracy(result: "MapResult") -> Html:
    """The section."""
    fit = result.fit
    if not (scores := all_scores(result, with_baseline=True)):
        return section(_HEADING, paragraph(judgement(result), "So there are no residuals."))
    rows = [
        [
            f"{title} (this map)" if title == fit.title else title,
            digits(rmse),
            digits(mae),
            f"{coverage:.0%}",
        ]
        for title, (rmse, mae, coverage) in scores.items()
    ]
    if (flat := _flat_errors(result)) is not None:
        rows.append(["The mean of the data", *map(digits, flat), "–"])
    baseline = (
        "is the same model with the land taken away"
        if fit.baseline[0] == "Euclidean baseline"
        else f"measures distance in straight lines, across {obstacle(fit)}"
    )
    return section(
        _HEADING,
        paragraph(
            "The places were split into blocks, about as far from the rest as the map is from the",
            "data. Each block was held out in turn and predicted from the others, with the model's",
            "settings kept. Visits to one place stay together, and each place counts once.",
            f"The {fit.baseline[0]} {baseline}.",
            comparison_caveat(fit),
        ),
        table(["Model", "RMSE", "MAE", "Within 95%"], rows),
        paragraph(
            "RMSE is the root mean square error and MAE the mean absolute error, both in the units",
            f"of {fit.data.quantity.label}. They include the noise of a measurement.",
            _coverage(result),
            _UNLIKE_THE_MAP if fit.is_survey_model and result.conditions.holds_any else "",
            next_sample_in_words(fit) if fit.options.compare else "",
        ),
        figures(*_residuals(result)),
    )


def _held_out(result: "MapResult") -> HeldOutPredictions:
    predictions = result.fit.held_out(result.fit.title, result.mapped_covariates)
    assert predictions is not None
    return predictions


def _flat_errors(result: "MapResult") -> tuple[float, float] | None:
    """The RMSE and the MAE of the mean. Censored values leave that mean unknown."""
    (y, censored), weights = result.fit.observed, _held_out(result).weights
    if censored is not None:
        return None
    name = result.options.effort
    effort = np.ones(len(y)) if name is None else result.fit.data.columns[name]
    errors = np.abs(y - effort * (weights @ y) / (weights @ effort)) * (np.ptp(y) > 0)
    return math.sqrt(weights @ errors**2), float(weights @ errors)


def _coverage(result: "MapResult") -> str:
    share, kind = result.errors["coverage"], result.fit.likelihood
    weights = _held_out(result).weights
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


def _residuals(result: "MapResult") -> tuple[Html, Html]:
    (y, censored), held, kind = (
        result.fit.observed,
        _held_out(result),
        result.fit.likelihood,
    )
    censored = np.zeros(len(y), dtype=int) if censored is None else censored
    if kind == "bernoulli":
        chart = figure(
            chart_bytes([calibration_chart(y, held.mean)], ".svg"),
            "Observed against predicted.",
            "Rows are grouped by their predicted chance. Where the chances are right, the line "
            "passes through nearly every group's 95% interval.",
        )
    else:
        is_covered = (held.low <= y) & (y <= held.high)
        sample = f" A random {MOST_DOTS:,} of the rows are shown." if len(y) > MOST_DOTS else ""
        chart = figure(
            chart_bytes([held_out_chart(y, held.mean, is_covered, censored, kind)], ".svg"),
            "Observed against predicted.",
            f"A perfect prediction would lie on the line.{sample}",
        )
    residuals, label = y - held.mean, "observed − predicted"
    if kind == "lognormal":
        residuals, label = np.log(y / held.mean), "log(observed / predicted)"
    residuals = np.where(censored == BELOW, np.minimum(residuals, 0), residuals)
    residuals = np.where(censored == ABOVE, np.maximum(residuals, 0), residuals)
    limits = " A censored value counts only by how far the prediction fell on the wrong side of it."
    drawn = residual_map(result.fit.surveyed, result.fit.data.points, residuals, label)
    return chart, figure(
        figure_bytes(drawn, ".png", result.fit.surveyed, MAP_SIZE),
        "Residuals on the map.",
        "Red places were higher than predicted, and blue ones lower, on average. A patch of one "
        f"colour is something that the map may miss.{limits if censored.any() else ''}",
    )
