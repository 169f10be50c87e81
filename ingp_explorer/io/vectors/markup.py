"""XML as a tree that holds only what is written in the file."""

from collections.abc import Container, Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import InputError
from ..sources import Source

MOST_ELEMENTS = 5_000_000


def parse_xml(source: Source, text: str) -> Element:
    """The tree of a file, whose `text` tells its size. The parser honours the declared encoding.

    Prefixes are dropped unchecked, since Google Earth and sounders leave some undeclared.
    """

    def refuse(*_: Any) -> None:
        raise source.error("it defines XML entities or defaults, which KML and GPX never need.")

    if text.count("<") - text.count("</") + text.count("=") // 4 > MOST_ELEMENTS:
        raise source.error(
            f"it has more XML elements than the limit of {MOST_ELEMENTS:,}. Save it as CSV."
        )
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(source.data.lstrip(), True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise source.error(
            "the XML is damaged or cut short, or is not in the encoding that it declares "
            f"({error}). Save it again, as UTF-8."
        ) from None
    root = builder.close()
    for node in root.iter():
        if ":" in node.tag:
            node.tag = node.tag.rpartition(":")[2]
    return root


def outermost(root: Element, tags: Container[str]) -> Iterator[Element]:
    """The elements with any of `tags`, in order, leaving out those nested in another such."""
    stack = [root]
    while stack:
        node = stack.pop()
        if node.tag in tags:
            yield node
        else:
            stack += reversed(node)
