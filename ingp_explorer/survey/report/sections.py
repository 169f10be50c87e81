"""The report's sections, in the order in which a reader needs them."""

import shlex
from collections.abc import Iterator, Sequence
from importlib import metadata

import numpy as np

from ...errors import counted, listed
from ...gp import SurveyGP
from ...gp.summary import in_digits
from ...io.censoring import ABOVE, BELOW
from ...plot.predictions import Predicted
from ...plot.wording import duration, length
from ...plot.wording import figure as digits
from ...spaces import Region
from ...tasks import checkpoint
from ..findings import Findings
from .accuracy import accuracy
from .charts import MOST_CLASSES, MOST_DOTS, classes_chart, curve_chart, some_rows, total_chart
from .header import header_of
from .maps import field_png
from .markup import Html, document, facts, figure, figures, paragraph, section, table, tag

_MODELS = {
    "survey": "a Gaussian process that never borrows across {obstacle}. It averages over its "
    "settings by how well each explains the data",
    "ingp": "the intrinsic Gaussian process, whose correlations spread through the {medium} as "
    "heat does, and so never cross {obstacle}",
    "rcagp": "a Gaussian process that joins local ones by the heat kernel of the {medium}",
    "euclidean": "an ordinary Gaussian process, which measures distance in straight lines, even "
    "across {obstacle}",
}
#: The total has a table too, if the survey has no more dates than this.
_FEW_DATES = 24


def report_of(findings: Findings, mean: Predicted, sd: Predicted, warnings: Sequence[str]) -> bytes:
    """The file. It holds no script, and asks for nothing outside itself."""
    title = f"Map of {findings.inputs.quantity}"
    header = header_of(findings, title, mean, len(warnings))
    checkpoint("Drawing the report")
    return document(
        title + findings.day,
        header,
        _map(findings, mean, sd),
        _data(findings, warnings),
        accuracy(findings),
        *_effects(findings),
        *_total(findings),
        _chosen(findings),
        _command(findings),
    )


def _map(findings: Findings, mean: Predicted, sd: Predicted) -> Html:
    X, gp = findings.inputs.survey.X, findings.gp
    is_survey, contours = isinstance(gp, SurveyGP), findings.request.contours
    kinds = {"bernoulli": "chance of presence", "negative_binomial": "expected count"}
    label = (is_survey and kinds.get(findings.request.distribution)) or "expected value"
    some = "some of " * (len(X) > MOST_DOTS)
    lines = "" if contours is None else f" Contours are {contours:g} apart."
    behind = [
        figure(field_png(field, name, X, step, behind=True), f"The {name},", "from behind.")
        for field, name, step in ((mean, label, contours), (sd, "standard deviation", None))
        if findings.medium == "surface"
    ]
    return section(
        "The map",
        paragraph(*(findings.conditions.sentences(gp, advises=False) if is_survey else ())),
        figures(
            figure(
                field_png(mean, label, X, contours),
                f"The {label}.",
                f"Dots are {some}the places that were measured.{lines}",
            ),
            figure(
                field_png(sd, "standard deviation", X),
                "Its standard deviation (sd).",
                "How unsure the map is, in the same units, without the noise of a measurement.",
            ),
            *behind,
        ),
    )


def _data(findings: Findings, warnings: Sequence[str]) -> Html:
    request, inputs = findings.request, findings.inputs
    survey, region, n = inputs.survey, inputs.space, len(inputs.rows.given)
    left = n - len(survey.y)
    rows = {
        "Observations": request.observations.name,
        "Picked by": " and ".join(request.where)
        and f"{' and '.join(request.where)}. Other rows are not counted here",
        "Rows": f"{len(survey.y):,} of {n:,} used, and "
        + (f"{left:,} left out for the reasons below" if left else "none left out"),
        "Value": f"{inputs.quantity!r}, from {' to '.join(_ends(survey.y))}",
        "Non-detects": _censored(findings, BELOW, "below", "at half of it"),
        "Above a limit": _censored(findings, ABOVE, "above", "at that limit"),
        "Coordinates": findings.axes,
    }
    area = duration(findings.surveyed.volume, region.unit)
    crs = "on a plane" if region.crs is None else f"in {region.crs.name}"
    level = request.shore_value or 0
    shore = f", with the map pinned to {level:.12g} on the shore" if region.absorbs else ""
    extent = f"{request.boundary.name}, {crs}. The mapped area is {area}{shore}"
    if isinstance(region, Region) and region.open_edges is not None:
        extent += ". The edges in light blue are open water, and not shore"
    if findings.medium != "water":
        measure, size = "area" if region.dim == 2 else "volume", digits(findings.surveyed.volume)
        extent = f"{request.boundary.name}. The mapped {measure} is {size}, in the mesh's units"
    medium = findings.medium.capitalize(), extent
    said = tag("ul", *(tag("li", own) for own in warnings), class_="warnings")
    return section(
        "The data",
        facts([*((a, b) for a, b in rows.items() if b), *_columns(findings), medium]),
        tag("h3", "What was left out, and other warnings", id="warnings"),
        said if warnings else paragraph("There were no warnings."),
    )


def _censored(findings: Findings, side: int, where: str, substitute: str) -> str:
    survey = findings.inputs.survey
    if not len(values := survey.y[survey.censored == side]):
        return ""
    limits = " to ".join(dict.fromkeys(f"{end:.10g}" for end in (values.min(), values.max())))
    how = f"as somewhere {where} it" if findings.request.model == "survey" else substitute
    return f"{counted(len(values), 'row')} {where} a limit of {limits}, taken {how}"


def _ends(values: np.ndarray) -> tuple[str, str]:
    return in_digits(values.min(), 5), in_digits(values.max(), 5)


def _columns(findings: Findings) -> Iterator[tuple[str, str]]:
    request = findings.request
    for name, column in findings.inputs.columns.items():
        role = {request.date: "Date", request.effort: "Effort"}.get(name, "Covariate")
        if column.dtype.kind == "U":
            yield role, f"{name!r}, with the classes {listed(np.unique(column).tolist(), 12)}"
        else:
            first, last = (findings.conditions.shown(name, own) for own in np.sort(column)[[0, -1]])
            yield role, f"{name!r}, from {first} to {last}"
    if (known := request.noise_sd) is not None:
        ends = " to ".join(_ends(findings.inputs.fit_columns[known]))
        yield "Known error", f"{known!r}, an sd from {ends}, beside the noise that is fitted"


def _effects(findings: Findings) -> Iterator[Html]:
    if not isinstance(findings.gp, SurveyGP) or not findings.inputs.covariates:
        return
    effects, drawn = findings.gp.effects(), []
    for name, effect in effects.items():
        is_category = findings.inputs.columns[name].dtype.kind == "U"
        caption = f"{findings.chosen.rows[f'Effect of {name}']}."
        if is_category and len(effect) > MOST_CLASSES:
            caption += f" The largest {MOST_CLASSES} of {len(effect):,} are shown."
        drawn.append(
            figure((classes_chart if is_category else curve_chart)(effect), f"{name}:", caption)
        )
    scale = next(iter(effects.values())).attrs["scale"]
    yield section(
        "The effects",
        paragraph(
            f"What each covariate adds to the {scale}, all else being equal, with its 95%",
            "interval. Zero is the average over the data, and ticks mark observed values. An",
            "effect shows what goes together, and not what causes what.",
        ),
        figures(*drawn, kind="small"),
    )


def _total(findings: Findings) -> Iterator[Html]:
    if findings.total is None:
        return
    gp, date, ((_, total, sd), *volumes) = findings.gp, findings.request.date, findings.sums
    parts = [
        paragraph(
            f"Summed over the {findings.medium}, the map comes to {total}{findings.day}, with an",
            f"sd of {sd}. That is in {findings.total_unit}.",
            "The covariates are as in the map." * bool(findings.inputs.covariates),
        )
    ]
    for title, volume, _ in volumes:
        between = "That lies between the map and the value on the shore."
        parts.append(paragraph(f"{title}: {volume}, with the same sd and unit.", between))
    if date is not None and len(times := gp._columns.times) > 1:
        checkpoint("Summing the map over time")
        calendar, columns = gp._columns.calendar, findings.conditions.columns(gp)
        visits = calendar.dates(times[some_rows(len(times))])
        totals = gp._total_over_time(None, 0.95, columns)
        chart = figure(
            total_chart(totals, visits),
            "The total over time,",
            "with its 95% interval. Ticks mark the survey's dates.",
        )
        listing = []
        if len(totals) == len(times) <= _FEW_DATES:
            rows = zip(times, totals["total"], totals["low"], totals["high"], strict=True)
            cells = [[calendar.text(time), *map(in_digits, rest)] for time, *rest in rows]
            listing = [table([date, "Total", "95% from", "to"], cells)]
        parts.append(figures(chart, *listing))
    yield section("The total", *parts)


def _chosen(findings: Findings) -> Html:
    gp, unit = findings.gp, findings.inputs.space.unit
    if isinstance(gp, SurveyGP):
        rows = dict(findings.chosen.rows)
    else:
        rows, of = {}, " in the logarithm" * (findings.request.distribution == "lognormal")
        if hasattr(gp, "diffusion_time_"):
            time = gp.diffusion_time_
            rows["Reach"] = (
                f"values are alike over about {length(time**0.5, unit)} of {findings.medium} (a "
                f"diffusion time of {duration(time, unit)})"
            )
        if hasattr(gp, "length_scale_"):
            rows["Length-scale"] = f"{length(gp.length_scale_, unit)}, in a straight line"
        if hasattr(gp, "signal_"):
            rows["Signal"] = f"the field varies with an sd of {digits(gp.signal_)}{of}"
        rows["Noise"] = f"one measurement has an sd of {digits(gp.noise_)}{of}"
    kind = _MODELS[findings.request.model].format(
        medium=findings.medium, obstacle=findings.obstacle
    )
    about = f"The {findings.title} is {kind}."
    return section("What the data chose", paragraph(about), facts(rows.items()))


def _command(findings: Findings) -> Html:
    version = metadata.version("ingp-explorer")
    return section(
        "How it was made",
        paragraph(f"By in-GP Explorer {version}. With the same files, this makes it again:"),
        tag("pre", tag("code", shlex.join(["ingp-explorer", "fit", *findings.request.typed]))),
    )
