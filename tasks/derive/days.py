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
from ...warehouse.shortfalls import require_positions
from ...warehouse.transform_runner import Transform, run_transforms, set_variables, sql_transforms
from .false_fixes import find_false_fixes
from .thresholds import reach_s, thresholds

DAY_S = 86400
DAYS_AT_ONCE = 31
STORED_DAYS = ("internal.ais_runs", "internal.ais_events")
UPDATED_DAYS = ("new_ais_runs", "new_ais_events")
_DAYS_JUST_READ = ("day_runs", "day_events")
_KNOWN_DAYS = ("known_runs", "known_events")
_POSITIONS = ("ais_positions", "followed_vessels", "internal.mmsi_turns", "internal.load_areas")
_NOT_FOR_POSITIONS = {"announcement_lead", "stale_after", "same_call", "disagreement", "min_sample"}


def position_settings(port: Port) -> str:
    """Return the settings whose change means that every day must be read again."""
    return json.dumps(
        {name: value for name, value in thresholds(port).items() if name not in _NOT_FOR_POSITIONS}
    )


def update_days() -> Transform:
    """Return the transform that copies the stored runs and events, reading changed days anew."""

    def run(connection: Connection) -> None:
        for stored, updated in zip(STORED_DAYS, UPDATED_DAYS, strict=True):
            connection.execute(
                f"CREATE OR REPLACE TEMP TABLE {updated} AS "
                f"FROM {stored} ANTI JOIN changed_days USING (day)"
            )
        days = [day for (day,) in connection.execute("FROM changed_days ORDER BY day").fetchall()]
        for first, last in _batches(days):
            _read_days(connection, first, last, math.inf)
            for updated, read in zip(UPDATED_DAYS, _DAYS_JUST_READ, strict=True):
                connection.execute(f"INSERT INTO {updated} BY NAME FROM {read}")

    return Transform("update_days", ("changed_days", *STORED_DAYS, *_POSITIONS), UPDATED_DAYS, run)


def cut_off_days(port: Port, cutoff: datetime, whole_days: tuple[str, str]) -> Transform:
    """Return the transform that gives the runs and events of the positions up to the cutoff."""

    def run(connection: Connection) -> None:
        heard_later = connection.execute(
            "FROM internal.ais_vessels WHERE last_seen_at > ? LIMIT 1", [cutoff]
        ).fetchall()
        first = int((cutoff.timestamp() - reach_s(port)) // DAY_S)
        if heard_later:
            require_positions(connection, cutoff, reach_s(port))
            _read_days(connection, first, int(cutoff.timestamp() // DAY_S), cutoff.timestamp())
        for known, whole, read in zip(_KNOWN_DAYS, whole_days, _DAYS_JUST_READ, strict=True):
            last_days = f"WHERE day < {first} UNION ALL BY NAME FROM {read}" if heard_later else ""
            connection.execute(f"CREATE OR REPLACE TEMP VIEW {known} AS FROM {whole} {last_days}")

    reads = (*whole_days, "internal.ais_vessels", "internal.position_files", *_POSITIONS)
    return Transform("cut_off_days", reads, _KNOWN_DAYS, run)


def _read_days(connection: Connection, first: int, last: int, until_t: float) -> None:
    set_variables(
        connection,
        {"first_day": first, "last_day": last, "read_until": min(until_t, (last + 2) * DAY_S)},
    )
    transforms = (*sql_transforms(), find_false_fixes())
    run_transforms(connection, transforms, _DAYS_JUST_READ, given=["followed_vessels"])


def _batches(days: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the first and last day of each stretch of consecutive days."""
    first = 0
    for index, day in enumerate(days):
        if days[index + 1 : index + 2] != [day + 1] or index - first + 1 == DAYS_AT_ONCE:
            yield days[first], day
            first = index + 1
