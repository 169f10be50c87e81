"""A survey model that is quick to fit, for tests of what is done with its maps.

Tests of its accuracy use the real one. `python -m tests.coarse` is the app with this model.
"""

import runpy

import pytest

#: Its mesh is coarser, it averages fewer members, and its sums have fewer points.
_CUTS = {
    "ingp_explorer.heat.elements.flat.COARSEST": 1 / 16,
    "ingp_explorer.gp.inference.fitting._MOST_MEMBERS": 4,
    "ingp_explorer.gp.models.survey._POINTS": 4000,
    "ingp_explorer.gp.models.survey._DATED_POINTS": 1000,
}


def coarsen(patch):
    for name, value in _CUTS.items():
        patch.setattr(name, value)


if __name__ == "__main__":
    coarsen(pytest.MonkeyPatch())
    runpy.run_module("ingp_explorer", run_name="__main__")
