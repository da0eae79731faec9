"""The expected vessels that have passed the pilot boarding place, and are on their way in."""

from dataclasses import dataclass
from datetime import datetime

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.records import records
from ..derive.geometry import distance_m

_LAST_FIX = """
SELECT latitude, longitude FROM ais_positions
WHERE mmsi = $mmsi AND observed_at BETWEEN $since AND $as_of
    AND latitude IS NOT NULL AND longitude IS NOT NULL
ORDER BY observed_at DESC LIMIT 1
"""


@dataclass(frozen=True)
class _Fix:
    latitude: float
    longitude: float


def heads_in(connection: Connection, port: Port, mmsi: int, berth: Berth, as_of: datetime) -> bool:
    """Say whether a vessel that passed the boarding place is now nearer to its berth than that.

    One that is not was leaving, or passing by. For a berth with no position, the middle of the
    port's berths stands in.
    """
    points = berth.points or [point for each in port.berths for point in each.points]
    if not (points and port.pilot_boarding):
        return False
    since = as_of - port.detection.max_gap
    fixes = records(connection, _Fix, _LAST_FIX, mmsi=mmsi, since=since, as_of=as_of)
    whole_way_m = distance_m(points, port.pilot_boarding)
    return any(distance_m(points, (fix.latitude, fix.longitude)) < whole_way_m for fix in fixes)
