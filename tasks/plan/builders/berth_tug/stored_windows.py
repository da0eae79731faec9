"""Find the windows of each movement in a stored `berth-tug` instance."""

from collections.abc import Iterator
from datetime import timedelta

from .....schemas.results.schedule import Schedule
from ...stored_windows import StoredInstance, StoredMovement


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    step = timedelta(minutes=schedule.version.summary.step_minutes)
    transits = {
        call.vessel: (call.berthed_at - call.inbound_at) // step
        for call in schedule.calls
        if call.berthed_at and call.inbound_at
    }
    for ship in instance["ships"]:
        name = ship["id"]
        yield StoredMovement(name, "out", ship["windows_out"], ship.get("window_rules_out"))
        if name in transits:
            # This model's windows are for the tow, which is the last part of the way in.
            approach, rules = transits[name] - ship["tow_in"], ship.get("window_rules_in")
            yield StoredMovement(name, "in", ship["windows_in"], rules, lead=approach)
