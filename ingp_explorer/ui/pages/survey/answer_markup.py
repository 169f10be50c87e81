"""The answers as HTML. All their text is escaped, since zones and units are named by users."""

import html

from ....survey.answer_wording import TextTable
from ...session.notices import without_flags
from .answering import Answer

#: In pixels: a row of the table of zones, and what else it needs.
_ROW_HEIGHT, _HEAD_HEIGHT = 23, 48
#: The table of zones scrolls beyond so many rows, since the map needs the room.
_ROWS_IN_SIGHT = 4.5


def above_html(answer: Answer | None) -> str:
    """The area above the limit, with its interval."""
    if answer is None or answer.words is None:
        return _unready(answer, "Summing what is above the limit…")
    title, value, interval = map(html.escape, answer.words)
    return (
        f'<div role="status"><p>{title}</p><p class="large">{value}</p>'
        f'<p class="hint">{interval}.</p></div>{notes_html(answer)}'
    )


def zones_height(n_zones: int) -> int:
    """The pixels that the table of zones takes. The map holds still while it is worked out."""
    return round(_HEAD_HEIGHT + _ROW_HEIGHT * min(n_zones, _ROWS_IN_SIGHT))


def zones_html(answer: Answer | None, height: int) -> str:
    """The table of zones, which scrolls within its height."""
    content = _unready(answer, "Summing the zones…")
    if answer and answer.words:
        content = _table(answer.words)
    return (
        f'<div class="scrolling" role="region" aria-label="The table of zones" tabindex="0" '
        f'style="height: {height}px">{content}</div>'
    )


def places_html(answer: Answer | None) -> str:
    """Where the suggested places are, with their coordinates folded away."""
    if answer is None or answer.words is None:
        return _unready(answer, "Choosing the places…")
    return (
        '<p class="hint" role="status">They are numbered on the map.</p>'
        f"<details><summary>Their coordinates</summary>{_table(answer.words)}</details>"
        f"{notes_html(answer)}"
    )


def _unready(answer: Answer | None, waiting: str) -> str:
    if answer and answer.refusal:
        return f'<p class="refusal" role="alert">{html.escape(without_flags(answer.refusal))}</p>'
    return f'<p class="hint">{waiting}</p>' if answer else ""


def notes_html(answer: Answer | None) -> str:
    """The warnings that came with an answer."""
    notes = dict.fromkeys(answer.result.answers.notes if answer and answer.result else ())
    return "".join(f'<p class="said note">{html.escape(without_flags(note))}</p>' for note in notes)


def _cell(text: str) -> str:
    """An interval is in smaller type than its estimate, so that a laptop shows all the columns."""
    estimate, bracket, interval = html.escape(text).partition("(")
    return f"<td>{estimate}<small>{bracket}{interval}</small></td>"


def _table(table: TextTable) -> str:
    header = "".join(f'<th scope="col">{html.escape(cell)}</th>' for cell in table.header)
    rows = "".join(
        f'<tr><th scope="row">{html.escape(name)}</th>{"".join(map(_cell, cells))}</tr>'
        for name, *cells in table.rows
    )
    caption = html.escape(table.caption.removesuffix(":"))
    return (
        f"<table><caption>{caption}</caption>"
        f"<thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>"
    )
