"""The closures and tide windows of a version, from the settings and the instance kept with it."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from ..schemas.results.conditions import Closed, Conditions, TideWindows
from ..schemas.results.schedule import Schedule
from ..schemas.settings.places import Closure
from .database import Connection

_TIDE = """
SELECT level_at, arg_max(height_m, (load_id, -line)) FROM internal.tide_rows
WHERE load_id IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = $id)
    AND load_id NOT IN (
        SELECT load_id FROM loads
        WHERE replaced_by IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = $id)
    )
    AND level_at BETWEEN $first - INTERVAL 18 HOUR AND $last + INTERVAL 18 HOUR
GROUP BY level_at ORDER BY level_at
"""


class _Starts(NamedTuple):
    """The steps at which a movement may start, and the one from which it is ready."""

    vessel: str
    direction: str
    windows: list[list[int]]
    ready: int | None = None


def read_conditions(connection: Connection, schedule: Schedule) -> Conditions:
    version, summary = schedule.version, schedule.version.summary
    (documents,) = connection.execute(
        "SELECT settings, instance FROM schedules WHERE schedule_id = ?", [version.schedule_id]
    ).fetchall()
    settings, instance = map(json.loads, documents)
    closures = tuple(
        Closed(place.get("id"), *Closure(**closure).span(version.zone))
        for place in (settings["channel"], *settings["berths"])
        for closure in place["closures"]
    )
    last = max([summary.horizon_ends_at, *(a.ends_at or a.starts_at for a in schedule.activities)])
    tide = connection.execute(
        _TIDE, {"id": version.schedule_id, "first": summary.starts_at, "last": last}
    ).fetchall()
    tidal = settings["channel"]["depth_m"] is not None
    windows = _tide_windows(schedule, instance, closures) if tidal else ()
    return Conditions(closures, tuple(windows), tuple(tide))


def _tide_windows(
    schedule: Schedule, instance: dict[str, Any], closures: tuple[Closed, ...]
) -> Iterator[TideWindows]:
    """Of the movements that something other than a closure bars at some time."""
    summary = schedule.version.summary

    def at(step: int) -> datetime:
        return summary.starts_at + timedelta(minutes=step * summary.step_minutes)

    def reopens(step: int) -> bool:
        channel = (each for each in closures if each.berth_id is None)
        return any(at(step - 1) < each.ends_at <= at(step) for each in channel)

    for vessel, direction, windows, ready in _starts(schedule, instance):
        waits = windows and ready is not None and ready < windows[0][0]
        if not all(reopens(first) for first, _ in windows[0 if waits else 1 :]):
            yield TideWindows(vessel, direction, tuple((at(a), at(b)) for a, b in windows))


def _starts(schedule: Schedule, instance: dict[str, Any]) -> Iterator[_Starts]:
    summary = schedule.version.summary
    if summary.model == "port-call":
        for call in instance["calls"]:
            for direction in ("in", "out"):
                if move := call[f"{direction}bound"]:
                    yield _Starts(call["id"], direction, move["windows"], move["target"])
    elif summary.model == "nautical":
        for move in instance["movements"]:
            windows = move["windows"] or []
            yield _Starts(move["vessel"], move["direction"], windows, move["requested"])
    elif summary.model == "berth-tug":
        step = timedelta(minutes=summary.step_minutes)
        transits = {
            call.vessel: (call.berthed_at - call.inbound_at) // step
            for call in schedule.calls
            if call.berthed_at and call.inbound_at
        }
        for ship in instance["ships"]:
            yield _Starts(ship["id"], "out", ship["windows_out"] or [])
            if ship["id"] in transits:
                # This model's windows are for the tow, which is the last part of the way in.
                approach = transits[ship["id"]] - ship["tow_in"]
                windows = [[a - approach, b - approach] for a, b in ship["windows_in"] or ()]
                yield _Starts(ship["id"], "in", windows)
