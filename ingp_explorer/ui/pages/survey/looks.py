"""The survey page's styles."""

from pathlib import Path
from typing import Any

from ...component import THEME

STYLE = THEME + Path(__file__).with_name("survey.css").read_text(encoding="utf-8")
TABLE_STYLE = Path(__file__).with_name("table.css").read_text(encoding="utf-8")


def box(name: str, sizing_mode: str = "stretch_width") -> dict[str, Any]:
    """The arguments of a layout that survey.css arranges."""
    return {"css_classes": [name], "stylesheets": [STYLE], "sizing_mode": sizing_mode}
