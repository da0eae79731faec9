"""Why a ship waits, in words."""

from ..reporting.wording import day_and_time
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule, ScheduledCall
from .quay import on_a_quay

_CAUSES = {
    "berth": "its berth is taken or closed",
    "tide": "the tide or a closure bars the channel",
    "berth closure": "its berth is closed",
    "channel closure": "the channel is closed",
    "time window": "it may not start at those times",
    "channel": "other traffic is in the channel",
    "pilot": "no pilot on duty is free",
    "pilot licence": "no free pilot's licence covers it",
    "tug": "too few tugs are free",
    "horsepower": "the free tugs are too weak",
    "boatmen": "no boatmen are free",
    "cranes": "no crane is free",
    "a position": "its position is taken",
    "the decision grid": "ships berth only at set times",
    "earliest arrival": "it cannot be there sooner",
    "previous call": "its previous call is not over",
    "priority": "a call of higher priority goes first",
    "other calls": "it gives way to other calls",
}


def why_it_waits(schedule: Schedule, call: ScheduledCall, conditions: Conditions) -> str:
    rules = {each.rule for each in conditions.windows if each.named}
    return "; ".join(dict.fromkeys(_cause(schedule, call, each, rules) for each in call.held_by))


def _cause(schedule: Schedule, call: ScheduledCall, cause: str, rules: set[str]) -> str:
    """Word one cause of a wait. For a berth, name the last vessel to leave it in the meantime."""
    if cause in rules - {"the tide"}:
        return f'the rule "{cause}" bars an earlier start'
    if (
        cause in ("berth", "a position")
        and (berthed := call.berthed_at)
        and not on_a_quay(schedule)
    ):
        ahead = [
            (other.departs_at, other.vessel)
            for other in schedule.calls
            if other.berth_id == call.berth_id
            and other.departs_at
            and 0 <= (berthed - other.departs_at).total_seconds() < 3600 * (call.waiting_h or 0)
        ]
        if ahead:
            until, vessel = max(ahead)
            zone = schedule.version.zone
            return f"{vessel} has the berth until {day_and_time(until, zone)}"
    return _CAUSES.get(cause, f"it waits for {cause}")
