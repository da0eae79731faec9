"""Say whether the data reaches the time that is planned."""

from datetime import datetime

from ..schemas.results.status import Freshness
from ..schemas.settings.port import Port
from ..schemas.times import format_duration, format_time
from .database import Connection

_LATEST = """SELECT
    (SELECT max(last_seen_at) FROM internal.vessel_reports),
    (SELECT max(greatest(eta, etd, ata, atd, known_at)) FROM internal.live_rows),
    (SELECT max(level_at) FROM tide_levels),
    (SELECT max(valid_at) FROM internal.weather_rows
        SEMI JOIN internal.live_loads USING (load_id))"""
_NEWEST = {"ais": "AIS message", "calls": "call record", "weather": "value of the weather"}

_LOADED = """SELECT kind, coalesce(max(loaded_at) FILTER (rows_loaded > 0), min(loaded_at))
FROM loads SEMI JOIN internal.live_loads USING (load_id) GROUP BY kind ORDER BY kind"""


_COVERED = """SELECT min(first), max(last), bool_or(recorded) FROM (
    SELECT least(eta, ata, etd, atd), greatest(eta, ata, etd, atd), true FROM internal.live_rows
    UNION ALL SELECT first_seen_at, last_seen_at, false FROM internal.vessel_reports
) spans(first, last, recorded)"""


def freshness(connection: Connection, port: Port, as_of: datetime) -> list[Freshness]:
    """Say how far each kind of data that the port has had reaches, and whether it has stopped."""
    ((heard, dated, tides, weather),) = connection.execute(_LATEST).fetchall()
    loaded = dict(connection.execute(_LOADED).fetchall())
    newest = {
        "ais": heard,
        "calls": dated and min(dated, loaded.get("calls", dated)),
        "tides": tides,
        "weather": weather,
    }

    def warning(kind: str) -> str | None:
        if not (moment := newest.get(kind)):
            return None
        shown = format_time(moment, port.zone)
        if kind == "tides":
            ends_early = moment < as_of + port.planning.horizon
            return (
                f"Stale data: the tide table ends at {shown}. Load a later one."
                if ends_early
                else None
            )
        if as_of - moment <= port.daily.stale_after:
            return None
        return (
            f"Stale data: the newest {_NEWEST[kind]} is from {shown}, more than "
            f"{format_duration(port.daily.stale_after)} before the plan. Check its feed."
        )

    return [Freshness(kind, at, newest.get(kind), warning(kind)) for kind, at in loaded.items()]


def stale_data(connection: Connection, port: Port, as_of: datetime) -> list[str]:
    """Return a warning for each kind of data that the port has had, and that has stopped coming."""
    return [each.warning for each in freshness(connection, port, as_of) if each.warning]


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
