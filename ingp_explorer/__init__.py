"""Gaussian processes that walk around the shore.

The names in `__all__` are public. Everything else, the submodules included, is internal.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
