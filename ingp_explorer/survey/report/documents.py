"""Whole reports: of one map, of one for each group, and the short form that a notebook shows."""

from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import TYPE_CHECKING, NamedTuple

from ..._internal.tasks import checkpoint
from ...errors import counted, taking_notes
from ...plot.figures import figure_bytes
from ...plot.wording import figure as digits
from ...plot.wording import marked
from ..answer_wording import above_parts
from ..drawing import Maps
from .accuracy import accuracy
from .answers import answer_sections
from .data import data_section
from .header import header_of, headline
from .markup import Html, document, facts, figure, lines_of, paragraph, section, table, tag
from .sections import effects_sections, map_section, model_section, total_sections

if TYPE_CHECKING:
    from ..results import MapResult


class Chapter(NamedTuple):
    """All that a report says of one map."""

    title: str
    #: The id of its element, to which the table of contents links.
    anchor: str
    #: The cells of its row in that table: the rows used, the headline and the expected error.
    summary: tuple[str, str, str]
    body: Html


def report_of(result: "MapResult") -> bytes:
    """The file. It holds no script, and asks for nothing outside itself."""
    chapter = chapter_of(result, "map")
    return document(f"Map of {chapter.title}", chapter.body, *_recipe(result.provenance.code))


def chapter_of(result: "MapResult", anchor: str) -> Chapter:
    """A map's sections, in the order in which a reader needs them."""
    maps, fit = Maps(result), result.fit
    checkpoint("Drawing the report")
    with taking_notes() as notes:
        drawn = [map_section(result, maps), *answer_sections(result, maps)]
    result.note(notes)
    with taking_notes():  # All that they would say has been said.
        parts = [
            header_of(result, maps.fields["mean"], f"{anchor}-warnings"),
            *drawn,
            data_section(result, f"{anchor}-warnings"),
            accuracy(result),
            *effects_sections(result),
            *total_sections(result),
            model_section(fit),
        ]
    summary = f"{len(fit.data.values):,}", headline(result), digits(result.errors["rmse"])
    title = marked(result.title, fit.data.origin.mark)
    return Chapter(title, anchor, summary, tag("article", *parts, id=anchor))


def combined_report(
    by: str,
    table_name: str,
    chapters: Sequence[Chapter],
    failures: Mapping[str, str],
    warnings: Sequence[str],
    code: str,
) -> bytes:
    """The maps of several groups, after a table of them and the reasons why any others failed."""
    title = f"Maps of {table_name}"
    rows = [
        [tag("a", chapter.title, href=f"#{chapter.anchor}"), *chapter.summary]
        for chapter in chapters
    ]
    said = [*warnings, *(f"{value!r} was not mapped. {why}" for value, why in failures.items())]
    header = tag(
        "header",
        tag("h1", title),
        paragraph(f"{counted(len(chapters), 'map')}, one for each {by!r}."),
        table(["Map", "Rows used", "Estimate ± sd", "Expected error"], rows),
        *([tag("ul", *(tag("li", line) for line in said), class_="warnings")] if said else []),
    )
    return document(title, header, *(chapter.body for chapter in chapters), *_recipe(code))


def preview_of(result: "MapResult", notes: Sequence[str]) -> str:
    """The map with its main figures, as HTML that needs no style sheet."""
    fit, errors = result.fit, result.errors
    with taking_notes():
        maps, contours = Maps(result), result.options.contours
        drawn = maps.draw("mean", dots=fit.data.points, contours=contours, marks=maps.marks)
    rows = [("Rows used", f"{len(fit.data.values):,}, from {fit.data.origin.table}")]
    rows += [("Estimate", headline(result)), ("Expected error (RMSE)", digits(errors["rmse"]))]
    if above := above_parts(result):
        rows.append((above[0], f"{above[1]} ({above[2]})"))
    picture = figure(figure_bytes(drawn, ".png", result.layout.drawn), result.title, "")
    listing = tag("ul", *(tag("li", note) for note in notes))
    return tag("div", picture, facts(rows), listing, style="max-width: 44rem")


def _recipe(code: str) -> list[Html]:
    version = metadata.version("ingp-explorer")
    if not code:
        return [section("How it was made", paragraph(f"By in-GP Explorer {version}."))]
    about = paragraph(f"By in-GP Explorer {version}. With the same files, this makes it again:")
    return [section("How it was made", about, tag("pre", tag("code", lines_of(code))))]
