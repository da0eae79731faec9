"""`derive`: stays, waits, movements, port calls and estimates, from all that is loaded."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime

from ...schemas.settings.port import Port
from ...warehouse.database import Connection, reading, writing
from ...warehouse.loads import load_ids
from ...warehouse.workspace import Workspace
from ..estimate.estimates import History
from .days import read_changed_days
from .scripts import run, thresholds
from .stages import piece_together, prepare


@dataclass(frozen=True)
class Derived:
    ais_days_read: int
    ais_vessels: int
    ais_vessels_followed: int
    berth_stays: int
    arrivals: int
    departures: int
    stays_at_unlisted_berths: int
    anchorage_waits: int
    port_calls: int
    timed_transits: int
    tug_jobs: int
    disagreements: int
    estimates: int


def derive(workspace: Workspace) -> Derived:
    with writing(workspace) as connection:
        port = workspace.port()
        now = datetime.now(UTC)
        prepare(connection, port, now)
        days_read = read_changed_days(connection, port)
        piece_together(connection, port, now)
        connection.register("estimates", History.read(connection, port).table())
        run(connection, "history.sql")
        connection.execute("DELETE FROM internal.derived_from")
        connection.execute(
            "INSERT INTO internal.derived_from VALUES (?)", [_inputs(connection, port)]
        )
        counts = connection.execute(
            """SELECT
                (SELECT count(*) FROM internal.vessel_spans),
                (SELECT count(*) FROM craft WHERE role = 'ship'),
                count(*), count(arrived_at), count(departed_at),
                count(*) FILTER (NOT list_contains(?::VARCHAR[], berth_id)),
                (SELECT count(*) FROM anchorage_waits), (SELECT count(*) FROM port_calls),
                (SELECT count(transit_h) FROM movements), (SELECT count(*) FROM tug_jobs),
                (SELECT count(*) FROM disagreements), (SELECT count(*) FROM duration_estimates)
            FROM berth_stays""",
            [[berth.id for berth in port.berths]],
        ).fetchall()
        return Derived(days_read, *counts[0])


def derive_if_stale(workspace: Workspace) -> None:
    """Derive again if a load or a setting that matters has changed since the last time."""
    with reading(workspace) as connection:
        last = connection.execute("FROM internal.derived_from").fetchall()
        stale = last != [(_inputs(connection, workspace.port()),)]
    if stale:
        derive(workspace)


def _inputs(connection: Connection, port: Port) -> str:
    settings = port.model_dump(mode="json", include={"berths", "anchorages"})
    inputs = [load_ids(connection), settings, thresholds(port)]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
