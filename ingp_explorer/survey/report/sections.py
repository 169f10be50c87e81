"""The report's sections on the map, the effects, the total and the model."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...gp.summary import in_digits
from ...io.writers.contours import contours_in_words
from ...plot.charts import MOST_NAMES
from ...plot.figures import figure_bytes
from ...plot.saving import chart_bytes
from ...plot.validation import MOST_DOTS
from ...plot.wording import duration, length
from ...plot.wording import figure as digits
from ...spaces.display import PITCH, YAW
from ..drawing import Maps, course_chart, course_kind, course_over_time, effect_charts
from ..fitting import SurveyFit
from ..wording import conditions_in_words, medium, obstacle
from .markup import Html, facts, figure, figures, paragraph, section, table

if TYPE_CHECKING:
    from ..results import MapResult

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
#: A map's size, as a share of a figure for a paper. Smaller maps have larger words, for a phone.
MAP_SIZE = 0.68
_FROM_BEHIND = math.degrees(YAW) + 180, -math.degrees(PITCH)


def map_section(result: "MapResult", maps: Maps) -> Html:
    """The mean and the sd, as PNG, whose size does not grow with the survey or the shore."""
    fit, contours, points = result.fit, result.options.contours, result.fit.data.points
    kinds = {"bernoulli": "chance of presence", "negative_binomial": "expected count"}
    label = kinds.get(fit.likelihood, "expected value")
    caption = (
        f"Dots are {'some of ' if len(points) > MOST_DOTS else ''}the places that were measured."
    )
    if contours is not None:
        caption += f" Contours are {contours_in_words(contours)}."
    if maps.marks.zones:
        caption += " Dark lines are the borders of the zones."
    if maps.marks.places is not None:
        caption += " Numbers are the places to sample next."
    about_sd = "How unsure the map is, in the same units, without the noise of a measurement."
    captions = {
        "mean": (f"The {label}.", caption),
        "sd": ("Its standard deviation (sd).", about_sd),
    }
    conditions = paragraph(*conditions_in_words(result, advises=False))
    return section("The map", conditions, map_figures(result, maps, captions))


def map_figures(result: "MapResult", maps: Maps, captions: dict[str, tuple[str, str]]) -> Html:
    """Some bands of the map, each with its title and caption. A surface is seen from behind too."""
    drawn = []
    for view in (None, _FROM_BEHIND) if medium(result.fit) == "surface" else (None,):
        for band, (title, caption) in captions.items():
            chart = maps.draw(
                band,
                title="",
                dots=result.fit.data.points,
                contours=result.options.contours if band == "mean" else None,
                view=view,
                marks=maps.marks,
            )
            png = figure_bytes(chart, ".png", result.layout.drawn, MAP_SIZE)
            drawn.append(figure(png, title, caption if view is None else "Seen from behind."))
    return figures(*drawn)


def effects_sections(result: "MapResult") -> Iterator[Html]:
    """The section on the covariates, if there are any."""
    fit = result.fit
    if not (fit.is_survey_model and fit.options.covariates):
        return
    effects, summary, captions = fit.model.effects(), fit.model.summary().rows, {}
    for name, effect in effects.items():
        captions[name] = f"{summary[f'Effect of {name}']}."
        if name in fit.levels and len(effect) > MOST_NAMES:
            captions[name] += f" The largest {MOST_NAMES} of {len(effect):,} are shown."
            largest = effect["effect"].abs().nlargest(MOST_NAMES).index
            effects[name] = effect.loc[largest].sort_index()
    drawn = [
        figure(chart_bytes([chart], ".svg", width=0.85), f"{name}:", captions[name])
        for name, chart in zip(effects, effect_charts(effects), strict=True)
    ]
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


def total_sections(result: "MapResult") -> Iterator[Html]:
    """The section on the mean and the total, and with dates their course over time."""
    fit, when = result.fit, result.conditions.when
    if not result.estimates:
        return
    rows = [
        (estimate.title + when, f"{' ± '.join(estimate.digits)} {estimate.unit}".strip())
        for estimate in result.estimates
    ]
    about = [f"The map, averaged and summed over the {medium(fit)}, with one sd."]
    if any(estimate.kind == "volume" for estimate in result.estimates):
        about.append("The volume lies between the map and that level.")
    if fit.options.covariates:
        about.append("The covariates are as in the map.")
    yield section("The mean and the total", paragraph(*about), facts(rows), *_course(result))


def _course(result: "MapResult") -> Iterator[Html]:
    fit, kind = result.fit, course_kind(result.fit)
    if not result.conditions.date or fit.calendar is None or fit.times is None:
        return
    if fit.times.min() == fit.times.max():
        return
    course = course_over_time(result)
    visits = course[course["surveyed"]]
    chart = figure(
        chart_bytes([course_chart(fit, course)], ".svg", width=1.15),
        f"The {kind} over time,",
        "with its 95% interval." + (" Dots mark the survey's dates." if len(visits) else ""),
    )
    if not 0 < len(visits) <= _FEW_DATES:
        yield figures(chart)
        return
    dates = map(fit.calendar.text, fit.calendar.numbers(visits["date"], "date"))
    numbers = visits[[kind, f"{kind}_low", f"{kind}_high"]].to_numpy()
    cells = [[date, *map(in_digits, row)] for date, row in zip(dates, numbers, strict=True)]
    yield figures(chart, table([str(fit.options.date), kind.capitalize(), "95% from", "to"], cells))


def model_section(fit: SurveyFit) -> Html:
    """The model and its fitted settings, in words."""
    rows = fit.model.summary().rows if fit.is_survey_model else _papers_settings(fit)
    kind = _MODELS[fit.options.chosen_model].format(medium=medium(fit), obstacle=obstacle(fit))
    about = paragraph(f"The {fit.title} is {kind}.")
    return section("What the data chose", about, facts(rows.items()))


def _papers_settings(fit: SurveyFit) -> dict[str, str]:
    gp, unit, rows = fit.model, fit.data.space.unit, {}
    scale = " in the logarithm" if fit.likelihood == "lognormal" else ""
    if hasattr(gp, "diffusion_time_"):
        time = gp.diffusion_time_
        rows["Reach"] = (
            f"values are alike over about {length(time**0.5, unit)} of {medium(fit)} (a "
            f"diffusion time of {duration(time, unit)})"
        )
    if hasattr(gp, "length_scale_"):
        rows["Length-scale"] = f"{length(gp.length_scale_, unit)}, in a straight line"
    if hasattr(gp, "signal_"):
        rows["Signal"] = f"the field varies with an sd of {digits(gp.signal_)}{scale}"
    rows["Noise"] = f"one measurement has an sd of {digits(gp.noise_)}{scale}"
    return rows
