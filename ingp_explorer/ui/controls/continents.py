"""Telling a file of the world's land from one of water, which no format does."""

import numpy as np
import shapely

from ...io.formats import Content
from ...io.vectors.layers import Layer
from ...spaces.crs import could_be_lon_lat

#: The longitudes and latitudes of the Sahara, Mongolia and the Amazon.
_INLAND = [(10, 24), (100, 46), (-62, -8)]
#: The middles of the Pacific, Atlantic and Indian Oceans.
_OFFSHORE = [(-150, 0), (-35, 25), (80, -25)]
TAKEN_FOR_LAND = (
    "These polygons are the continents, so the water was taken around them. To map the polygons "
    "themselves, untick “Its polygons are land”."
)


def is_continents(content: Content) -> bool:
    """Whether a file's polygons hold the middles of the continents, and of no ocean."""
    if not isinstance(content, Layer):
        return False
    shapes = np.array(content.geometries, dtype=object)
    vertices = shapely.get_coordinates(shapes)
    if not (could_be_lon_lat(vertices) and content.stated_crs(vertices)):
        return False
    inland, offshore = (
        [shapely.intersects_xy(shapes, *point).any() for point in points]
        for points in (_INLAND, _OFFSHORE)
    )
    return all(inland) and not any(offshore)
