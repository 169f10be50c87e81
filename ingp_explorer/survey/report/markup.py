"""HTML in which every plain string is escaped, so that users' text stays text."""

import base64
import html
from collections.abc import Iterable, Sequence
from importlib import resources

from ...io.writers.files import SIGNATURE

#: Even if some markup got through, it could run nothing and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Html(str):
    """Trusted markup, which `tag` does not escape."""


def tag(name: str, *children: str, **attributes: str) -> Html:
    """An element. An attribute's trailing underscore is dropped, as in `class_`."""
    pairs = "".join(f' {key.rstrip("_")}="{_escaped(value)}"' for key, value in attributes.items())
    if name in ("img", "meta", "link"):
        return Html(f"<{name}{pairs}>")
    inside = "".join(child if isinstance(child, Html) else _escaped(child) for child in children)
    return Html(f"<{name}{pairs}>{inside}</{name}>")


def paragraph(*sentences: str) -> Html:
    """A paragraph of the sentences that are not empty."""
    return tag("p", " ".join(filter(None, sentences)))


def lines_of(text: str) -> Html:
    """Text whose line breaks are kept, for a `pre`."""
    return Html("\n".join(map(_escaped, text.split("\n"))))


def section(heading: str, *parts: str) -> Html:
    """A section under a heading. It starts a new line, so that the file can be searched."""
    return Html(f"\n{tag('section', tag('h2', heading), *parts)}")


def facts(rows: Iterable[tuple[str, str]]) -> Html:
    """Terms, each with its text."""
    return tag("dl", *(part for term, text in rows for part in (tag("dt", term), tag("dd", text))))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """A table whose first column names the rows, and whose others hold numbers."""
    head = tag("tr", *(tag("th", name, scope="col") for name in header))
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in rest))
        for name, *rest in rows
    )
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="table")


def figure(image: bytes, title: str, caption: str) -> Html:
    """A PNG or an SVG, inside the file."""
    kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
    address = f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
    words = tag("figcaption", tag("b", title), " ", caption)
    return tag("figure", tag("img", src=address, alt=title, style="max-width: 100%"), words)


def figures(*parts: Html, kind: str = "pair") -> Html:
    """Figures side by side, where the page is wide enough."""
    return tag("div", *parts, class_=f"figures {kind}")


def document(title: str, *parts: str) -> bytes:
    """The whole file."""
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("meta", name_="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name_="generator", content=SIGNATURE),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Html(style)),
    )
    page = tag("html", head, tag("body", tag("main", *parts)), lang="en")
    return f"<!DOCTYPE html>\n{page}\n".encode()


def _escaped(text: str) -> str:
    """Text for HTML, without the control characters that could reverse the text around them."""
    return html.escape("".join(c if c.isprintable() else " " for c in text))
