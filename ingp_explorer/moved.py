"""The modules that older releases named in their pickles of spaces."""

import sys

from .atlas import sheets, space
from .spaces.surface import manifolds, patches

for _name, _module in {
    "atlas.cloud": space,
    "spaces.manifolds": manifolds,
    "spaces.charts.patches": patches,
    "spaces.charts.sheets": sheets,
}.items():
    sys.modules[f"{__package__}.{_name}"] = _module
