"""The app: a session, and the pages that follow it."""

from .explorer import Explorer

__all__ = ["Explorer"]
