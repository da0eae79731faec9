"""Read charter terms and cargo batches as they were known at a time."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from .database import Connection
from .records import build, fetch, records

# The port's own stays show that a vessel has sailed, though its charter may not say so.
_CHARTERS = """
WITH c AS (FROM internal.charters_as_of($as_of::TIMESTAMPTZ)),
matched AS (
    SELECT charter_id, min(vessel_id) AS vessel_id
    FROM c JOIN vessels v
        ON coalesce(v.imo = c.imo, upper(v.vessel_name) = upper(c.vessel_name))
    GROUP BY charter_id HAVING count(*) = 1
)
SELECT
    c.*,
    coalesce(m.vessel_id, 'imo:' || imo, 'name:' || upper(vessel_name)) AS vessel_id,
    EXISTS (
        FROM berth_stays s WHERE s.vessel_id = m.vessel_id AND NOT s.scheduled
            AND s.departed_at > greatest(c.arrival_at, c.known_at) AND s.departed_at <= $as_of
    ) AS seen_to_leave
FROM c LEFT JOIN matched m USING (charter_id)
ORDER BY arrival_at, charter_id
"""


@dataclass(frozen=True)
class Charter:
    """A row of `charters`. One that has sailed or is cancelled may lack its arrival."""

    charter_id: str
    vessel_id: str
    vessel_name: str
    status: str
    arrival_at: datetime
    max_wait_h: float | None
    laydays: float | None
    laytime_h: float | None
    demurrage_per_day: float | None
    despatch_per_day: float | None
    terms: str | None
    tide_dependent: bool
    length_m: float | None
    draught_m: float | None
    positions: str | None
    known_at: datetime | None
    seen_to_leave: bool
    load_id: int
    beam_m: float | None = None
    departure_draught_m: float | None = None
    shipping_line: str | None = None
    priority: float | None = None
    commodity: str | None = None


@dataclass(frozen=True)
class CargoBatch:
    """A row of `cargo_batches`."""

    batch: str
    tonnes: float
    hangar: str
    level: int
    available_at: datetime | None
    load_id: int
    commodity: str | None = None


def read_charters(connection: Connection, as_of: datetime) -> list[Charter]:
    return records(connection, Charter, _CHARTERS, as_of=as_of)


def read_batches(connection: Connection, as_of: datetime) -> dict[str, list[CargoBatch]]:
    """Return the cargo batches of each charter, by its id."""
    query = """FROM internal.cargo_batches_as_of($as_of::TIMESTAMPTZ)
        JOIN internal.live_loads USING (load_id) ORDER BY precedence, line"""
    batches = defaultdict(list)
    for row in fetch(connection, query, as_of=as_of):
        batches[row["charter_id"]].append(build(CargoBatch, row))
    return dict(batches)


def loads_with_rejections(connection: Connection, since: list[int]) -> list[int]:
    """Return the loads of charters that rejected rows, from the earliest of these loads on."""
    query = """SELECT load_id FROM loads SEMI JOIN internal.live_loads USING (load_id)
        WHERE kind = 'charters' AND rows_rejected > 0
            AND precedence >= (SELECT min(precedence) FROM loads WHERE list_contains(?, load_id))
        ORDER BY load_id"""
    return [load_id for (load_id,) in connection.execute(query, [since]).fetchall()]
