"""`derive`: stays, waits, movements, port calls and estimates, from all that is loaded."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime

from ...schemas.port import Port
from ...warehouse.database import Connection, reading, writing
from ...warehouse.loads import load_ids
from ...warehouse.workspace import Workspace
from .stages import find_stops, keep_history, look_back_from


@dataclass(frozen=True)
class Derived:
    ais_vessels: int
    ais_vessels_followed: int
    berth_stays: int
    arrivals: int
    departures: int
    stays_at_unlisted_berths: int
    anchorage_waits: int
    port_calls: int
    timed_transits: int
    estimates: int


def derive(workspace: Workspace) -> Derived:
    with writing(workspace) as connection:
        port = workspace.port()
        find_stops(connection, port)
        look_back_from(connection, port, datetime.now(UTC))
        keep_history(connection)
        connection.execute("DELETE FROM internal.derived_from")
        connection.execute(
            "INSERT INTO internal.derived_from VALUES (?)", [_inputs(connection, port)]
        )
        counts = connection.execute(
            """SELECT
                (SELECT count(*) FROM internal.ais_vessels), (SELECT count(*) FROM ships),
                count(*), count(arrived_at), count(departed_at),
                count(*) FILTER (NOT coalesce(list_contains(?::VARCHAR[], berth_id), false)),
                (SELECT count(*) FROM anchorage_waits), (SELECT count(*) FROM port_calls),
                (SELECT count(transit_h) FROM movements), (SELECT count(*) FROM duration_estimates)
            FROM berth_stays""",
            [[berth.id for berth in port.berths]],
        ).fetchall()
        return Derived(*counts[0])


def derive_if_stale(workspace: Workspace) -> None:
    """Derive again if a load or a setting that matters has changed since the last time."""
    with reading(workspace) as connection:
        last = connection.execute("FROM internal.derived_from").fetchall()
        stale = last != [(_inputs(connection, workspace.port()),)]
    if stale:
        derive(workspace)


def _inputs(connection: Connection, port: Port) -> str:
    settings = port.model_dump(
        mode="json", include={"pilot_boarding", "detection", "berths", "anchorages"}
    )
    return hashlib.sha256(json.dumps([load_ids(connection), settings]).encode()).hexdigest()
