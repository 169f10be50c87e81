"""A fit as one HTML file, for a colleague who was not there."""

from .sections import report_of

__all__ = ["report_of"]
