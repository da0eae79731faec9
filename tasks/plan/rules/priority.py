"""A call's priority is the weight by which the cost of its delay is multiplied."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ....reporting.wording import naming
from ....schemas.results.schedule import ScheduledCall
from ....schemas.settings.applies_to import GREATEST_WEIGHT, LEAST_WEIGHT
from ....schemas.settings.port import Port
from ..call import Call
from .matching import applies

PRIORITY = "priority"
"""What `held_by` adds for a call that was overtaken by one whose delay counts for more."""
_AT_THE_BERTH = {"berth", "a position", "other calls"}
_ON_THE_WAY = {
    "channel",
    "pilot",
    "tug",
    "boatmen",
    "cranes",
    "the channel",
    "hangars or conveyors",
}


def priority_of(call: Call, port: Port) -> float:
    """Take the call's own priority, else the greatest of the port's that are for it, else 1."""
    return _weighed(call, port)[0]


def _weighed(call: Call, port: Port) -> tuple[float, str | None]:
    """Return the weight, and the name of the port's priority that gives it, if it has one."""
    if call.priority is not None:
        return min(max(call.priority, LEAST_WEIGHT), GREATEST_WEIGHT), None
    asked = [berth for berth in port.berths if berth.id == call.berth]
    own = (each for each in port.priorities if applies(each.applies_to, call, berths=asked))
    greatest = max(own, key=lambda each: each.weight, default=None)
    return (greatest.weight, greatest.name) if greatest else (1, None)


def with_priorities_named(
    rows: Sequence[ScheduledCall], calls: Iterable[Call], port: Port
) -> tuple[list[ScheduledCall], list[str]]:
    """Say which rows gave way to a higher priority, and return them with a note of the weights."""
    weighed = {call.stay_id: _weighed(call, port) for call in calls}
    weights = {row.vessel: weighed.get(row.stay_id, (1, None)) for row in rows}

    def overtakes(other: ScheduledCall, row: ScheduledCall) -> bool:
        if not (other.requested_at and other.berthed_at and row.requested_at and row.berthed_at):
            return False
        shared = _ON_THE_WAY | (_AT_THE_BERTH if other.berth_id == row.berth_id else set())
        return (
            weights[other.vessel][0] > weights[row.vessel][0]
            and row.requested_at <= other.requested_at
            and other.berthed_at < row.berthed_at
            and bool(row.waiting_h and shared & set(row.held_by))
        )

    named = [
        replace(row, held_by=(*row.held_by, PRIORITY))
        if PRIORITY not in row.held_by and any(overtakes(other, row) for other in rows)
        else row
        for row in rows
    ]
    unusual = (
        f"{vessel} {weight:g}" + (f" ({name})" if name else "")
        for vessel, (weight, name) in weights.items()
        if weight != 1
    )
    return named, naming("By priority, a delay counts this many times", unusual)
