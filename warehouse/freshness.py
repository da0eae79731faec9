"""Say whether the data reaches the time that is planned."""

from datetime import datetime

from ..schemas.settings.port import Port
from ..schemas.times import format_duration
from .database import Connection

_LATEST = """SELECT
    (SELECT max(last_seen_at) FROM internal.vessel_reports),
    (SELECT max(greatest(eta, etd, ata, atd, known_at)) FROM internal.live_rows),
    (SELECT max(loaded_at) FROM loads SEMI JOIN internal.live_loads USING (load_id)
        WHERE kind = 'calls' AND rows_loaded > 0),
    (SELECT max(level_at) FROM tide_levels)"""


_COVERED = """SELECT min(first), max(last), bool_or(recorded) FROM (
    SELECT least(eta, ata, etd, atd), greatest(eta, ata, etd, atd), true FROM internal.live_rows
    UNION ALL SELECT first_seen_at, last_seen_at, false FROM internal.vessel_reports
) spans(first, last, recorded)"""


def stale_data(connection: Connection, port: Port, as_of: datetime) -> list[str]:
    """Return a warning for each kind of data that the port has had, and that has stopped coming."""
    ((heard, dated, loaded, tides),) = connection.execute(_LATEST).fetchall()

    def shown(moment: datetime) -> str:
        return f"{moment.astimezone(port.zone):%Y-%m-%d %H:%M}"

    newest = {"AIS message": heard, "call record": dated and min(dated, loaded or dated)}
    warnings = [
        f"Stale data: the newest {what} is from {shown(moment)}, more than "
        f"{format_duration(port.daily.stale_after)} before the plan. Check its feed."
        for what, moment in newest.items()
        if moment and as_of - moment > port.daily.stale_after
    ]
    if tides and tides < as_of + port.planning.horizon:
        warnings.append(f"Stale data: the tide table ends at {shown(tides)}. Load a later one.")
    return warnings


def nothing_expected(connection: Connection, port: Port) -> str | None:
    """Say what to try when a plan has no call to come, given the days that the data covers."""
    ((first, last, has_records),) = connection.execute(_COVERED).fetchall()
    if first is None:
        return None
    days = " to ".join(dict.fromkeys(f"{t.astimezone(port.zone):%Y-%m-%d}" for t in (first, last)))
    if has_records:
        return f"The data covers {days}. To plan a time within that, give --as-of or --replay."
    return (
        f"The data covers {days}, but AIS does not say who is coming. Load call records, or plan "
        "a day's observed arrivals with --replay DATE."
    )
