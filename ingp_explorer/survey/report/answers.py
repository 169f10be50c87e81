"""The report's sections on a limit, the zones, the stage curve and where to sample next."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...plot.saving import chart_bytes
from ..answer_wording import (
    TextTable,
    above_headline,
    limit_in_words,
    stage_table,
    suggested_table,
    zones_table,
)
from ..drawing import Maps, stage_charts
from ..estimates import size_name
from ..wording import medium
from .markup import Html, figure, figures, paragraph, section, table, tag
from .sections import map_figures

if TYPE_CHECKING:
    from ..results import MapResult


def answer_sections(result: "MapResult", maps: Maps) -> Iterator[Html]:
    """A section for each question that was asked, and for depths their stage curve."""
    if result.options.above is not None:
        yield _limit_section(result, maps)
    if result.options.zones is not None:
        about = paragraph(
            f"Only the surveyed {medium(result.fit)} of each zone counts. The intervals come from",
            "many maps that are each plausible as a whole, so they allow for neighbouring places",
            "being wrong together.",
        )
        yield section("The zones", about, *_tabulated(zones_table(result)))
    yield from _stage_sections(result)
    if result.options.suggest is not None:
        about = paragraph(
            "The places are numbered on the maps. They were chosen together, so that each adds",
            "what the others do not.",
        )
        yield section("Where to sample next", about, *_tabulated(suggested_table(result)))


def _limit_section(result: "MapResult", maps: Maps) -> Html:
    limit, fit = limit_in_words(result), result.fit
    drawn = map_figures(
        result,
        maps,
        {
            "exceedance": (
                f"The chance of being above {limit}.",
                "Near 0.5, the survey cannot tell.",
            )
        },
    )
    about = paragraph(
        above_headline(result),
        f"That is the expected {size_name(fit)}, in which each place counts by its chance."
        if result.answers.whole_above is not None
        else "",
        "The limit is compared with the map's true value, without the noise of a measurement.",
    )
    has_course = result.options.zones is None and result.answers.whole_above is not None
    course = zones_table(result) if has_course and result.conditions.date else None
    by_date = _tabulated(course) if course and len(course.rows) > 1 else []
    return section(f"Above {limit}", about, drawn, *by_date)


def _stage_sections(result: "MapResult") -> Iterator[Html]:
    if (curve := result.stage_curve) is None:
        return
    charts = stage_charts(result.fit, curve)
    drawn = [
        figure(
            chart_bytes([chart], ".svg"),
            f"The {name}",
            "that would be left, with its 95% interval.",
        )
        for name, chart in charts.items()
    ]
    about = paragraph(
        "How much water would be left if the surface fell.",
        "A hollow counts even where it would be cut off from the rest.",
    )
    yield section("The stage curve", about, figures(*drawn), *_tabulated(stage_table(result)))


def _tabulated(text: TextTable | None) -> list[Html]:
    if text is None:
        return []
    rows = [[name, *map(_with_faint_interval, cells)] for name, *cells in text.rows]
    return [paragraph(text.caption), table(text.header, rows)]


def _with_faint_interval(cell: str) -> Html:
    estimate, _, interval = cell.partition(" (")
    below = [" ", tag("small", interval.removesuffix(")"))] if interval else []
    return tag("span", estimate, *below, class_="estimate")
