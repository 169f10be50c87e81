"""The first page as one HTML file, which needs no Python and no network."""

from .command import export_demo
from .page import demo_file, demo_html

__all__ = ["demo_file", "demo_html", "export_demo"]
