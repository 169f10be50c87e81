"""The top of a map's report: its title, a few figures and the verdict."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import counted
from ...gp.summary import in_digits
from ...plot.predictions import Predicted
from ...plot.wording import figure as digits
from ...plot.wording import marked
from ..answer_wording import above_parts
from ..estimates import map_label, map_unit
from ..wording import medium
from .accuracy import judgement
from .markup import Html, paragraph, tag

if TYPE_CHECKING:
    from ..results import MapResult


def headline(result: "MapResult") -> str:
    """Such as "Mean 1.25 ± 0.04 mg/L"."""
    if not result.estimates:
        return "–"
    estimate = result.estimates[0]
    return f"{estimate.title} {' ± '.join(estimate.digits)} {estimate.unit}".strip()


def header_of(result: "MapResult", mean: Predicted, warnings_anchor: str) -> Html:
    """The header of one map."""
    fit, origin = result.fit, result.fit.data.origin
    title = marked(f"Map of {map_label(fit)}", origin.mark)
    within = {"surface": "on", "network": "along"}.get(medium(fit), "within")
    cards = [
        tag("div", tag("span", name), tag("b", value), tag("span", hint))
        for name, value, hint in _cards(result, mean)
    ]
    verdict = [judgement(result)]
    if result.warnings:
        link = tag("a", counted(len(result.warnings), "warning"), href=f"#{warnings_anchor}")
        verdict += [" Read the ", link, " before you use it."]
    return tag(
        "header",
        tag("h1", title, " ", tag("span", result.conditions.when.strip())),
        paragraph(f"From {origin.table}, {within} {origin.shore}, by the {fit.title}."),
        tag("div", *cards, class_="cards"),
        tag("div", *verdict, class_="verdict"),
    )


def _cards(result: "MapResult", mean: Predicted) -> list[tuple[str, str, str]]:
    data, unit = result.fit.data, map_unit(result.fit)
    least, most = float(np.nanmin(mean.values)), float(np.nanmax(mean.values))
    # A water level of 412.3 to 412.6 needs more digits than most maps.
    n_digits = next((n for n in range(3, 9) if most - least > 10 ** (2 - n) * abs(most)), 3)
    if abs(least) < 1e-6 * (most - least):  # A map that is bounded by 0 comes as near as 1e-30.
        least = 0
    low, high = in_digits(least, n_digits), in_digits(most, n_digits)
    cards = [
        ("Rows used", f"{len(data.values):,}", f"of {max(data.origin.n_rows, len(data.values)):,}")
    ]
    if low == high:
        cards.append(("The map", low, "everywhere: it is flat"))
    else:
        cards.append(("The map", f"{low} to {high}", unit or "from least to most"))
    if scores := result.scores(result.fit.title):
        cards.append(("Expected error", digits(scores.rmse), "root mean square, at a new place"))
    for estimate in result.estimates[:1]:
        value, sd = estimate.digits
        hint = f"± {sd}, in {estimate.unit}" if estimate.unit else f"± {sd}"
        cards.append((estimate.title + result.conditions.when, value, hint))
    if above := above_parts(result):
        title, value, hint = above
        cards.append((title.removesuffix(result.conditions.when), value, hint.partition(";")[0]))
    return cards
