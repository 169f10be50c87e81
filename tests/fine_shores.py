"""A plain lake, and the same lake with details of each kind that makes slivers in a mesh.

Each detail takes its size, as a share of the lake's side, and a random generator.
"""

import numpy as np
import shapely
from shapely import affinity

ISLAND = shapely.Polygon([(0.3, 0.3), (0.5, 0.28), (0.55, 0.45), (0.4, 0.55), (0.28, 0.45)])
PLAIN = shapely.box(0, 0, 1, 1) - ISLAND


def _strip(vertices, width):
    return shapely.LineString(vertices).buffer(width / 2, cap_style="flat", join_style="mitre")


def _specks(size, rng, low, high):
    centres = shapely.points(rng.uniform(low, high, (6, 2)))
    return shapely.union_all([shapely.buffer(centres[k], size, quad_segs=k + 1) for k in range(6)])


def tiny_edges(size, rng):
    def doubled(ring):
        corners = shapely.get_coordinates(ring)[:-1]
        ahead = np.roll(corners, -1, axis=0) - corners
        aside = rng.uniform(-0.5, 0.5, (len(corners), 1)) * ahead[:, ::-1] * [1, -1]
        vertices = np.stack([corners, corners + size * (ahead + aside)], axis=1).reshape(-1, 2)
        return np.roll(vertices, -1, axis=0)  # The ring starts and ends with a tiny edge.

    return shapely.Polygon(doubled(PLAIN.exterior), [doubled(PLAIN.interiors[0])])


def cracked_island(size, rng):
    """Two islands that all but touch along a straight strait."""
    return PLAIN | _strip([(0.2, rng.uniform(0.3, 0.4)), (0.6, rng.uniform(0.35, 0.45))], size)


def winding_creek(size, rng):
    along = np.linspace(0, 1, 150)
    bends = 0.03 * np.sin(along * rng.uniform(10, 30))
    return PLAIN | _strip(np.column_stack([0.99 + 0.4 * along, 0.5 + bends]), size)


def needle_inlet(size, rng):
    y = rng.uniform(0.2, 0.8)
    return PLAIN | shapely.Polygon([(0.99, y), (1.3, y + 0.1), (0.99, y + size)])


def needle_spit(size, rng):
    """It is short, since a long one is a barrier and changes the map."""
    y = rng.uniform(0.2, 0.8)
    return PLAIN - shapely.Polygon([(1.001, y), (0.997, y + 0.001), (1.001, y + size)])


def lagoon(size, rng):
    """A second water, behind a hairline channel."""
    y = rng.uniform(0.42, 0.48)
    return PLAIN | shapely.box(1.1, 0.4, 1.2, 0.5) | _strip([(0.9, 0.45), (1.15, y)], size)


def islets(size, rng):
    return PLAIN - _specks(size, rng, 0.6, 0.95)


def ponds(size, rng):
    return PLAIN | _specks(size, rng, 1.05, 1.3)


def rock_by_the_shore(size, rng):
    rock = shapely.Polygon([(0, 0), (0.003, 0.001), (0.002, 0.003)])
    return PLAIN - affinity.translate(rock, size, rng.uniform(0.2, 0.8))


DETAILS = [
    tiny_edges,
    cracked_island,
    winding_creek,
    needle_inlet,
    needle_spit,
    lagoon,
    islets,
    ponds,
    rock_by_the_shore,
]
