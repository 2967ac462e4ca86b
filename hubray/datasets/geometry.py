"""Distances from positions. They must come out the same on every machine, because they are hashed."""

import numpy as np

from hubray.problem.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def euclidean(points: Floats) -> Floats:
    dx, dy = (np.subtract.outer(axis, axis) for axis in points.T)
    return np.asarray(np.sqrt(dx * dx + dy * dy))


def great_circle(latitude: Floats, longitude: Floats) -> Floats:
    """Haversine distances in km, rounded to the millimetre: sines differ between machines in the last place."""
    north, east = np.radians(latitude), np.radians(longitude)
    along, across = (np.sin(np.abs(np.subtract.outer(angle, angle)) / 2) ** 2 for angle in (north, east))
    haversine = along + np.outer(np.cos(north), np.cos(north)) * across
    return np.asarray(np.round(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))), 6))
