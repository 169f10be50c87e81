"""From a shore and a table to one large map."""

from .page import SurveyPage

__all__ = ["SurveyPage"]
