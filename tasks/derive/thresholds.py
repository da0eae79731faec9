"""The port's settings as the transforms read them, and the digest that says when to derive."""

import hashlib
import json
from datetime import timedelta

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.loads import load_ids

SWINGING_ROOM_M = 1000
MAX_MOORING_S = 3600
COARSE_M = 270
"""The diagonal of the grid of a tenth of a minute, to which message 27 gives its positions."""


def margin_s(port: Port) -> float:
    """Return how far beyond its own ends the reading of a day looks, which is at most a day."""
    return min(max(4 * port.detection.max_gap.total_seconds(), 3 * 3600), 86400)


def reach_s(port: Port) -> float:
    """Return how far the reading of a day looks along a track that makes impossible jumps."""
    return min(max(margin_s(port), port.detection.silence.total_seconds()), 86400)


def thresholds(port: Port) -> dict[str, float | None]:
    """Return the transforms' variables, in metres, knots, degrees and seconds."""
    latitude, longitude = port.pilot_boarding or (None, None)
    settings = dict(port.detection) | {
        "announcement_lead": port.planning.announcement_lead,
        "stale_after": port.planning.stale_after,
        "boarding_lat": latitude,
        "boarding_lon": longitude,
        "margin": margin_s(port),
        "reach": reach_s(port),
        "coarse_m": COARSE_M,
        "near_m": port.detection.same_place_m / 3,
        "swinging_room_m": SWINGING_ROOM_M,
        "max_mooring": MAX_MOORING_S,
    }
    return {
        name: value.total_seconds() if isinstance(value, timedelta) else value
        for name, value in settings.items()
    }


def inputs_digest(connection: Connection, port: Port) -> str:
    """Return a digest of the loads and settings on which the derived tables depend."""
    settings = port.model_dump(mode="json", include={"berths", "anchorages"})
    inputs = [load_ids(connection), settings, thresholds(port)]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
