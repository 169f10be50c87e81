"""From a shore and a table to a finished map: the one workflow of Python, `fit` and the app."""

from typing import TYPE_CHECKING

from ..lazy import on_demand

if TYPE_CHECKING:
    from .survey_map import SurveyMap
    from .workflow import map_survey

__all__ = ["SurveyMap", "map_survey"]

__getattr__ = on_demand(__name__, {"survey_map": "SurveyMap", "workflow": "map_survey"})
