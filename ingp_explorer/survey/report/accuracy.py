"""How far the map can be trusted: its expected error, its coverage and its residuals."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...gp.likelihoods.base import Family
from ...gp.validation import HeldOut
from ...gp.verdict import verdict
from ...io.columns.censoring import ABOVE
from ...io.observations.responses import ValueKind
from ...plot.figures import figure_bytes
from ...plot.residuals import column_charts, prediction_chart, quantile_chart
from ...plot.saving import chart_bytes
from ...plot.validation import MOST_DOTS, calibration_chart, held_out_chart, residual_map
from ...plot.wording import figure as digits
from ..wording import (
    UNKNOWN_ERROR,
    all_scores,
    comparison_caveat,
    density_caveat,
    next_sample_in_words,
    obstacle,
)
from .markup import Html, figure, figures, paragraph, section, table
from .sections import MAP_SIZE

if TYPE_CHECKING:
    from ..results import MapResult

_HEADING = "How far to trust it"
#: A map must have this much less error than the mean of the data, to be called better.
_USEFUL = 0.05
_LOG_DENSITY = "The log density judges the sd as well as the map, and higher is better."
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
    columns = ["RMSE", "MAE", *(["Log density"] if fit.options.compare else []), "Within 95%"]
    cells = {
        f"{title} (this map)" if title == fit.title else title: {
            "RMSE": digits(rmse),
            "MAE": digits(mae),
            "Log density": f"{log_density:.2f}".replace("-", "−"),
            "Within 95%": f"{coverage:.0%}",
        }
        for title, (rmse, mae, log_density, coverage) in scores.items()
    }
    if (flat := _flat_errors(result)) is not None:
        cells["The mean of the data"] = {"RMSE": digits(flat[0]), "MAE": digits(flat[1])}
    rows = [[title, *(row.get(name, "–") for name in columns)] for title, row in cells.items()]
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
        table(["Model", *columns], rows),
        paragraph(
            "RMSE is the root mean square error and MAE the mean absolute error, both in the units",
            f"of {fit.data.quantity.label}. They include the noise of a measurement.",
            _coverage(result),
            _UNLIKE_THE_MAP if fit.is_survey_model and result.conditions.holds_any else "",
            next_sample_in_words(fit) if fit.options.compare else "",
        ),
        *([paragraph(_LOG_DENSITY, density_caveat(result))] if fit.options.compare else []),
        *_diagnostics(result),
    )


def _held_out(result: "MapResult") -> HeldOut:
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
    share, kind = result.errors["coverage"], result.fit.family.values
    weights = _held_out(result).weights
    said = f"Of the held-out measurements, {share:.0%} lay within their 95% intervals"
    if kind is ValueKind.PRESENCE:
        return f"{said}. That says little of presence, so judge the chances by the chart below."
    # What chance alone would do to the share, among so many rows.
    slack = max(2 * math.sqrt(0.95 * 0.05 * (weights @ weights)), 0.03)
    if share < 0.95 - slack:
        return f"{said}. That is too few: the map is less sure than its sd says."
    if share > 0.95 + slack and not kind.is_measured:
        values = "whole numbers" if kind is ValueKind.COUNT else "amounts that are mostly 0"
        return f"{said}. Intervals of {values} often hold more than they promise."
    if share > 0.95 + slack:
        return f"{said}, so the intervals are wider than they need be."
    return (
        f"{said}, which is about right."
        if slack < 0.1
        else f"{said}, but they are too few to tell."
    )


def _diagnostics(result: "MapResult") -> list[Html]:
    """The figures of `plot.diagnostics`, from the blocks that gave the expected error."""
    fit, held = result.fit, _held_out(result)
    residuals = held.residuals()
    quantiles = figure(
        chart_bytes([quantile_chart(fit.model, residuals)], ".svg"),
        "Residuals against the normal.",
        "If the model is right, nearly all the dots lie in the band. A curve means skew, for which "
        "another likelihood may do better, and a lone dot far off is an outlier.",
    )
    drawn = residual_map(fit.surveyed, fit.data.points, residuals)
    on_map = figure(
        figure_bytes(drawn, ".png", fit.surveyed, MAP_SIZE),
        "Residuals on the map.",
        "Red places were higher than predicted, and blue ones lower, on average. A patch of one "
        "colour is something that the map may miss.",
    )
    by_prediction = figure(
        chart_bytes([prediction_chart(held.mean, residuals)], ".svg"),
        "Residuals against the prediction.",
        "The orange line is their mean, which should stay near 0. A funnel means that the noise "
        "changes with the value, in a way that the model does not know.",
    )
    parts = [
        paragraph(
            "A residual says how far a held-out value lay from its prediction, as a normal score:",
            "if the model is right, 95% of them lie between −2 and 2. That of a count, a zero or a",
            "censored value is drawn at random from the range that it stands for.",
        ),
        figures(_observed_against_predicted(held, fit.family), quantiles),
        figures(by_prediction, on_map),
    ]
    if charts := column_charts(fit.model, residuals):
        caption = "A trend in the orange means is something that the model has missed."
        chart = figure(chart_bytes(charts, ".svg"), "Residuals against the columns.", caption)
        parts.append(figures(chart, kind="pair" if len(charts) == 1 else ""))
    return parts


def _observed_against_predicted(held: HeldOut, family: type[Family]) -> Html:
    if family.values is ValueKind.PRESENCE:
        chart = calibration_chart(held.y, held.mean)
        caption = (
            "Rows are grouped by their predicted chance. Where the chances are right, the line "
            "passes through nearly every group's 95% interval."
        )
    else:
        chart = held_out_chart(held.y, held.mean, held.is_covered, -held.sides, family)
        caption = "A perfect prediction would lie on the line."
        if len(held.y) > MOST_DOTS:
            caption += f" A random {MOST_DOTS:,} of the rows are shown."
    return figure(chart_bytes([chart], ".svg"), "Observed against predicted.", caption)
