"""The survey page's styles."""

from pathlib import Path
from typing import Any

import panel as pn

from ...component import THEME
from ...controls.widgets import markup

STYLE = THEME + Path(__file__).with_name("survey.css").read_text(encoding="utf-8")
TABLE_STYLE = Path(__file__).with_name("table.css").read_text(encoding="utf-8")
#: The arguments of a button that fills its row.
WIDE: dict[str, Any] = {"width": None, "sizing_mode": "stretch_width"}


def box(name: str, sizing_mode: str = "stretch_width") -> dict[str, Any]:
    """The arguments of a layout that survey.css arranges."""
    return {"css_classes": [name], "stylesheets": [STYLE], "sizing_mode": sizing_mode}


def styled_text(*classes: str) -> pn.pane.HTML:
    """An empty pane for HTML that survey.css styles."""
    pane = markup("", *classes, margin=0)
    pane.stylesheets = [*pane.stylesheets, STYLE]
    return pane
