"""The model that a map is judged against, which differs from it only in ignoring land."""

from typing import Any

import numpy as np
import shapely
from sklearn.base import clone

from .._internal.arrays import Vector
from ..spaces import Region
from ..spaces.capabilities import has_map, is_network
from .models.base import Model
from .models.euclidean import EuclideanGP
from .models.survey import SurveyGP


def euclidean_baseline(gp: Model, X: Any, y: Vector, censored: Any = None) -> Model:
    """Fit a model of the same data that measures distance straight across land.

    That is a `EuclideanGP` if one can model the data, and otherwise the same `SurveyGP` on the
    region's convex hull.
    """
    region = gp._space
    if not isinstance(gp, SurveyGP) or not (has_map(region) or is_network(region)):
        return EuclideanGP(region, nu="auto", transform=gp.get_params().get("transform")).fit(X, y)
    is_plain = not gp._columns.fitted_names and not np.any(censored)
    if is_plain and gp._family.is_continuous:
        transform = "log" if gp._scaling.is_log else None
        return EuclideanGP(region, nu="auto", transform=transform).fit(X, y)
    hull = region.geometry.convex_hull
    if is_network(region):  # One straight line has no area.
        hull = hull.buffer(hull.length / 100, quad_segs=2)
    margin = 0.0 if region.crs and region.crs.is_geographic and hull.area > 100 else hull.area**0.5
    wider = hull.buffer(margin / 10, quad_segs=2)
    # In degrees, a long edge of a sea's hull would be read as a jump across the date line.
    without_land = Region(wider if margin else shapely.segmentize(wider, 90), region.crs)
    return clone(gp).set_params(space=without_land, shore_value=None).fit(X, y, censored)
