"""Spaces, observations, paths, kernels, predictions and effects as HoloViews objects.

The names in `__all__` are public. HoloViews is imported when one of them is first called.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
