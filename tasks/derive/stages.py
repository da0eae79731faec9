"""Set up the transforms of derivation, in SQL and in Python, for one port and one cutoff."""

from collections.abc import Collection, Iterable
from datetime import datetime

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.transform_runner import Transform, run_transforms, set_variables, sql_transforms
from .days import STORED_DAYS, UPDATED_DAYS, cut_off_days, position_settings, update_days
from .false_fixes import find_false_fixes
from .places import list_terminals, name_places, place_periods
from .thresholds import inputs_digest, thresholds

LOOK_BACK_TABLES = (
    *("stays", "stops", "transits", "samples", "record_stays", "matched_stays"),
    *("fleet", "known_records", "known_runs", "known_events", "resolved_calls", "identified_rows"),
)
"""The temporary tables that a caller of `look_back_from` may read."""


def look_back_from(connection: Connection, port: Port, cutoff: datetime) -> None:
    """Make the `LOOK_BACK_TABLES` from what was known at the cutoff. Nothing stored changes.

    They are left as they are if they were last made from the same loads, settings and cutoff.
    """
    inputs = f"{inputs_digest(connection, port)} {cutoff.timestamp()}"
    if connection.execute("SELECT getvariable('looked_back_from')").fetchall() != [(inputs,)]:
        make_tables(connection, port, cutoff, LOOK_BACK_TABLES)
        connection.execute("SET VARIABLE looked_back_from = ?", [inputs])


def make_tables(
    connection: Connection,
    port: Port,
    cutoff: datetime,
    wanted: Iterable[str],
    *,
    read_changed_days: bool = False,
    given: Collection[str] = (),
) -> None:
    """Make the wanted temporary tables, and leave the cutoff and the thresholds as variables.

    Unless `read_changed_days` is set, the positions count as the last derivation read them.
    """
    set_variables(connection, thresholds(port))
    connection.execute("RESET VARIABLE looked_back_from; SET VARIABLE cutoff = ?", [cutoff])
    connection.execute("SET VARIABLE settings = ?", [position_settings(port)])
    run_transforms(connection, all_transforms(port, cutoff, read_changed_days), wanted, given)


def all_transforms(port: Port, cutoff: datetime, read_changed_days: bool) -> list[Transform]:
    """Return the SQL files and the Python steps between them. The runner finds their order."""
    return [
        *sql_transforms(),
        find_false_fixes(),
        update_days(),
        cut_off_days(port, cutoff, UPDATED_DAYS if read_changed_days else STORED_DAYS),
        place_periods(port),
        name_places(port),
        list_terminals(port),
    ]
