"""The height of the sun over the port, from which daylight is told at any latitude."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from astral import Observer
from astral.sun import elevation

from ...schemas.settings.port import Port
from .tide_table import Floats

SUN_AT_DAWN_DEG = {"sunrise": -0.833, "civil twilight": -6.0, "nautical twilight": -12.0}
"""The height of the sun's centre at which each kind of day begins and ends."""
SAMPLE_S = 600
"""Between samples this far apart, a straight line puts dawn within a few seconds."""


def position_of(port: Port) -> tuple[float, float] | None:
    """Return the pilot boarding place, else the first listed place, else the middle of the area."""
    given = [port.pilot_boarding, *(point for place in port.places for point in place.points)]
    if port.bbox:
        west, south, east, north = port.bbox
        given.append(((south + north) / 2, (west + (east - west) % 360 / 2 + 180) % 360 - 180))
    return next(filter(None, given), None)


def sun_height_deg(position: tuple[float, float], seconds: Floats) -> Floats:
    """Return the sun's true height at some moments, given in seconds since the epoch."""
    samples = range(int(seconds.min() // SAMPLE_S), int(seconds.max() // SAMPLE_S) + 2)
    return np.interp(seconds / SAMPLE_S, samples, [_height_deg(position, n) for n in samples])


@lru_cache(maxsize=20_000)
def _height_deg(position: tuple[float, float], sample: int) -> float:
    moment = datetime.fromtimestamp(sample * SAMPLE_S, UTC)
    return elevation(Observer(*position), moment, with_refraction=False)
