"""A survey's map as one HTML file, for a colleague who was not there."""

from .documents import chapter_of, combined_report, preview_of, report_of

__all__ = ["chapter_of", "combined_report", "preview_of", "report_of"]
