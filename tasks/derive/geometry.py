"""These functions measure distances on the Earth, and find the place in which a position lies."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ...schemas.settings.places import Place

EARTH_M = 6_371_000
METRES_A_MILE = 1852


def in_metres(positions: ArrayLike) -> NDArray[np.float64]:
    """Turn (latitude, longitude) rows into points in space, whose distances hold within a port."""
    latitude, longitude = np.radians(np.asarray(positions, float).reshape(-1, 2)).T
    across = np.cos(latitude)
    return EARTH_M * np.c_[across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]


def distance_m(points: Sequence[tuple[float, float]], other: tuple[float, float]) -> float:
    """Return the distance from the middle of some points to another point."""
    return float(np.linalg.norm(in_metres(points).mean(axis=0) - in_metres(other)))


def locate(positions: NDArray[np.float64], places: Sequence[Place]) -> list[str | None]:
    """Return, for each position, the nearest of the places that contain it."""
    points = in_metres(positions)
    nearest = np.full(len(points), np.inf)
    found = np.full(len(points), None, object)
    for place in places:
        if not place.points:
            continue
        away = np.linalg.norm(points - in_metres(place.points).mean(axis=0), axis=1)
        if place.polygon:
            inside = shapely.intersects_xy(shapely.Polygon(place.polygon), *positions.T)
        else:
            inside = away <= place.radius_m
        better = inside & (away < nearest)
        nearest[better], found[better] = away[better], place.id
    return found.tolist()
