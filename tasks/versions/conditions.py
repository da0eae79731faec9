"""Gather what a stored version had to keep to, for its charts."""

from datetime import datetime, timedelta

from ...schemas.results.conditions import Closed, Conditions, RuleWindows
from ...schemas.results.schedule import Schedule
from ...schemas.settings.places import Closure
from ...warehouse.conditions import read_tide_levels
from ...warehouse.database import Connection
from ...warehouse.schedules import read_provenance
from ..plan.stored_windows import rule_windows

DRAWN_ANYWAY = ("channel closure", "closure of ", "promised departures")
"""The names of the rules whose barred times the chart shows as closures or as movements."""


def read_conditions(
    connection: Connection, schedule: Schedule, every_window: bool = False
) -> Conditions:
    """Return the closures, the tide, and the windows that are worth a row of a chart.

    Windows that only repeat a closure of the channel would give every ship two rows. They are
    kept only for the ships that wait for their rule, unless `every_window` is set.
    """
    version = schedule.version
    stored = read_provenance(connection, version.schedule_id)
    channel = stored.settings["channel"]
    closures = tuple(
        Closed(place.get("id"), *Closure(**closure).span(version.zone))
        for place in (channel, *stored.settings["berths"])
        for closure in place["closures"]
    )
    others = stored.settings.get("channels", ())
    closures += tuple(
        Closed(None, *Closure(**closure).span(version.zone), channel=each["id"])
        for each in others
        for closure in each["closures"]
    )
    reopenings = [each.ends_at for each in closures if each.berth_id is None]
    step = timedelta(minutes=version.summary.step_minutes)
    waits = {(call.vessel, cause) for call in schedule.calls for cause in call.held_by}

    def after_a_closure(opens: datetime) -> bool:
        return any(opens - step < reopens <= opens for reopens in reopenings)

    def worth_a_row(windows: RuleWindows) -> bool:
        if not windows.named:
            return not all(map(after_a_closure, windows.openings()))
        waited_for = (windows.vessel, windows.rule) in waits
        return bool(windows.spans) and (waited_for or not windows.rule.startswith(DRAWN_ANYWAY))

    tidal = any(each["depth_m"] is not None for each in (channel, *others))
    windows = rule_windows(schedule, stored.instance, "tide" if tidal else None)
    tide = read_tide_levels(connection, schedule)
    return Conditions(closures, tuple(w for w in windows if every_window or worth_a_row(w)), tide)
