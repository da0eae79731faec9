"""Positions are read a UTC day at a time, and a day is read again only if it could have changed.

What is kept of a day depends only on the positions within a margin of it. So the days may arrive
in any order, and the past can be seen as it was by reading one or two days up to a cutoff.
"""

import json
import math
from collections.abc import Iterator
from datetime import datetime

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from .scripts import margin_s, run, set_variables, thresholds

DAY_S = 86400
DAYS_AT_ONCE = 31
_KEPT = ("runs", "events")
_NOT_FOR_POSITIONS = {"announcement_lead", "stale_after", "same_call", "disagreement", "min_sample"}


def read_changed_days(connection: Connection, port: Port) -> int:
    """Bring the stored runs and events up to date. Returns the number of days read."""
    settings = {
        name: value for name, value in thresholds(port).items() if name not in _NOT_FOR_POSITIONS
    }
    connection.execute("SET VARIABLE settings = ?", [json.dumps(settings)])
    run(connection, "changed_days.sql")
    days = [day for (day,) in connection.execute("FROM changed_days ORDER BY day").fetchall()]
    for first, last in _batches(days):
        _read(connection, first, last, math.inf)
        for kept in _KEPT:
            connection.execute(
                f"DELETE FROM internal.ais_{kept} WHERE day BETWEEN ? AND ?", [first, last]
            )
            connection.execute(f"INSERT INTO internal.ais_{kept} BY NAME FROM new_{kept}")
    return len(days)


def wind_back(connection: Connection, port: Port, cutoff: datetime) -> None:
    """Make the views `known_runs` and `known_events`, of the positions up to the cutoff."""
    later = connection.execute(
        "FROM internal.ais_vessels WHERE last_seen_at > ? LIMIT 1", [cutoff]
    ).fetchall()
    first = int((cutoff.timestamp() - margin_s(port)) // DAY_S)
    if later:
        _read(connection, first, int(cutoff.timestamp() // DAY_S), cutoff.timestamp())
    for kept in _KEPT:
        fresh = f"WHERE day < {first} UNION ALL BY NAME FROM new_{kept}" if later else ""
        connection.execute(
            f"CREATE OR REPLACE TEMP VIEW known_{kept} AS FROM internal.ais_{kept} {fresh}"
        )


def _read(connection: Connection, first: int, last: int, until_t: float) -> None:
    set_variables(
        connection,
        {"first_day": first, "last_day": last, "read_until": min(until_t, (last + 2) * DAY_S)},
    )
    run(connection, "fixes.sql", "runs.sql")
    if connection.execute("FROM craft WHERE role != 'ship' LIMIT 1").fetchall():
        run(connection, "company.sql")


def _batches(days: list[int]) -> Iterator[tuple[int, int]]:
    """The first and last of each stretch of consecutive days."""
    first = 0
    for index, day in enumerate(days):
        if days[index + 1 : index + 2] != [day + 1] or index - first + 1 == DAYS_AT_ONCE:
            yield days[first], day
            first = index + 1
