"""The top of the report: its title, a few figures and the verdict."""

import numpy as np

from ...errors import counted
from ...gp.summary import in_digits
from ...io.rasters import Grid
from ...plot.predictions import Predicted
from ...plot.wording import figure as digits
from ..findings import Findings
from .accuracy import judgement
from .markup import Html, paragraph, tag


def header_of(findings: Findings, title: str, field: Predicted, n_warnings: int) -> Html:
    """`field` is the map's mean."""
    inputs, request, mean = findings.inputs, findings.request, field.values
    least, most = float(np.nanmin(mean)), float(np.nanmax(mean))
    # A water level of 412.3 to 412.6 needs more digits than most maps.
    n = next((n for n in range(3, 9) if most - least > 10 ** (2 - n) * abs(most)), 3)
    low, high, middle = (in_digits(own, n) for own in (least, most, _mean(field)))
    average = f"with a mean of {middle}" if findings.medium == "water" else "from least to most"
    cards = [
        ("Rows used", f"{len(inputs.survey.y):,}", f"of {len(inputs.rows.given):,}"),
        ("The map", low, "everywhere: it is flat")
        if low == high
        else ("The map", f"{low} to {high}", average),
    ]
    if score := findings.scores.get(findings.title):
        cards.append(("Expected error", digits(score.rmse), "root mean square, at a new place"))
    if findings.sums:
        name, value, sd = findings.sums[-1]  # A volume says more than the total of its levels.
        cards.append((name, value, f"± {sd}, in {findings.total_unit}"))
    read = tag("a", counted(n_warnings, "warning"), href="#warnings")
    return tag(
        "header",
        tag("h1", title, " ", tag("span", findings.day.strip())),
        paragraph(
            f"From {request.observations.name},",
            "on" if findings.medium == "surface" else "within",
            f"{request.boundary.name}, by the {findings.title}.",
        ),
        tag(
            "div",
            *(tag("div", tag("span", a), tag("b", b), tag("span", c)) for a, b, c in cards),
            class_="cards",
        ),
        tag(
            "div",
            judgement(findings),
            *([" Read the ", read, " before you use it."] if n_warnings else []),
            class_="verdict",
        ),
    )


def _mean(field: Predicted) -> float:
    """Cells of longitude and latitude shrink towards the poles."""
    crs, weights = field.space.crs, np.isfinite(field.values) * 1.0
    if isinstance(field.where, Grid) and crs is not None and crs.is_geographic:
        weights *= np.cos(np.radians(field.where.axes[1]))[:, None]
    return float(np.average(np.nan_to_num(field.values), weights=weights))
