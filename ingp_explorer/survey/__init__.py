"""The work of `ingp-explorer fit`: from two files to a map, and what should be said of it."""

from .making import make_map
from .request import TITLES, Request

__all__ = ["TITLES", "Request", "make_map"]
