"""Where AIS last showed a ship, and how far that is from the port."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.records import records
from ..derive.geometry import METRES_A_MILE

LOOK_BACK = timedelta(days=7)

_SIGHTINGS = """
WITH ships AS (FROM query_table($vessels) WHERE list_contains($ships, vessel_id)),
fixes AS (
    SELECT *, epoch(observed_at) AS t FROM ais_positions
    WHERE observed_at BETWEEN $since AND $as_of AND latitude IS NOT NULL AND longitude IS NOT NULL
        AND mmsi IN (SELECT mmsi FROM ships)
),
tracks AS (
    SELECT
        vessel_id, spans.mmsi, vessel_type, length_m, observed_at, latitude, longitude, speed_kn,
        course_deg, internal.distance_m(latitude, longitude, $latitude::DOUBLE, $longitude::DOUBLE)
            AS distance_m
    FROM ships JOIN internal.vessel_spans spans USING (vessel_id)
    JOIN fixes ON fixes.mmsi = spans.mmsi
        AND observed_at >= valid_from AND observed_at < valid_until
    WHERE NOT shared
    WINDOW own AS (PARTITION BY vessel_id ORDER BY t)
    -- One false fix must not move a ship, so a jump counts only once the next fix bears it out.
    QUALIFY coalesce(
        internal.distance_m(latitude, longitude, lag(latitude) OVER own, lag(longitude) OVER own)
            <= internal.possible_m(t - lag(t) OVER own, speed_kn, lag(speed_kn) OVER own),
        true
    )
)
SELECT
    vessel_id, arg_max_null(COLUMNS(* EXCLUDE vessel_id), observed_at),
    quantile_cont(speed_kn, 0.9) FILTER (speed_kn > $slow_kn) AS top_speed_kn,
    max(observed_at) FILTER (speed_kn <= $slow_kn AND distance_m <= $roads_m) AS lay_in_roads_at
FROM tracks GROUP BY vessel_id
"""


@dataclass(frozen=True)
class Sighting:
    """A ship's last position, and how far that is from the place that it makes for."""

    vessel_id: str
    mmsi: int
    vessel_type: str | None
    length_m: float | None
    observed_at: datetime
    latitude: float
    longitude: float
    speed_kn: float | None
    course_deg: float | None
    distance_m: float | None
    top_speed_kn: float | None = None
    """The speed that it exceeded in a tenth of its recent fixes under way."""
    lay_in_roads_at: datetime | None = None
    """When it last lay still or drifted near that place."""

    def heads_away(self, target: tuple[float, float]) -> bool:
        if self.course_deg is None:
            return False
        here, there = math.radians(self.latitude), math.radians(target[0])
        east = math.radians(target[1] - self.longitude)
        bearing = math.atan2(
            math.sin(east) * math.cos(there),
            math.cos(here) * math.sin(there) - math.sin(here) * math.cos(there) * math.cos(east),
        )
        return math.cos(math.radians(self.course_deg) - bearing) < 0


def last_sightings(
    connection: Connection,
    port: Port,
    as_of: datetime,
    vessel_ids: Iterable[str],
    target: tuple[float, float] | None,
    vessels: Literal["vessels", "fleet"] = "vessels",
) -> dict[str, Sighting]:
    """Return the last believable position up to `as_of` of each of these vessels that has one.

    `fleet` is the copy of the view `vessels` that `look_back_from` makes, and is quicker to read.
    """
    if not connection.execute("FROM internal.ais_files LIMIT 1").fetchall():
        return {}
    latitude, longitude = target or (None, None)
    found = records(
        connection,
        Sighting,
        _SIGHTINGS,
        vessels=vessels,
        ships=list(vessel_ids),
        since=as_of - max(LOOK_BACK, port.advice.stale_after),
        as_of=as_of,
        latitude=latitude,
        longitude=longitude,
        slow_kn=port.detection.under_way_speed_kn,
        roads_m=port.advice.roads_nm * METRES_A_MILE,
    )
    return {each.vessel_id: each for each in found}
