"""One `Viewer` for each page."""

from importlib import import_module

from ..session.session import Session
from .page import Page

__all__ = ["Page", "open_page"]

#: The module and the class of each view's page. Every other view is an `ExperimentPage`.
_PAGES = {
    "explore": ("explore", "ExplorePage"),
    "scores": ("scores", "ScoresPage"),
    "code": ("code", "CodePage"),
    "survey": ("survey", "SurveyPage"),
    "atlas": ("atlas", "AtlasPage"),
    "lessons": ("lessons", "LessonsPage"),
}


def open_page(session: Session, view: str) -> Page:
    """A new page that follows the session. Its module is imported only now."""
    module, name = _PAGES.get(view, ("experiments.page", "ExperimentPage"))
    page: Page = getattr(import_module(f"{__name__}.{module}"), name)(session, view)
    page.start()
    return page
