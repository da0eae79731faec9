"""How far a call may be brought forward, in the models that allow it."""

from collections.abc import Iterable
from datetime import timedelta

from ....reporting.wording import naming
from ....schemas.results.schedule import ScheduledCall
from ....schemas.times import format_duration
from ..call import Call
from ..grid import Grid


def steps_early(call: Call, most: timedelta, grid: Grid, room: int) -> int:
    """Return the steps by which a call may come early, if it would start in after `room` steps."""
    bound = call.alongside or call.timetabled or call.in_channel_since or not call.has_own_time
    return 0 if bound else max(0, min(most // grid.step, room))


def early_notes(rows: Iterable[ScheduledCall]) -> list[str]:
    early = (
        f"{row.vessel} by {format_duration(row.requested_at - row.berthed_at)}"
        for row in rows
        if row.berthed_at and row.requested_at and row.berthed_at < row.requested_at
    )
    return naming("Vessels that must be asked to come before their ETA", early)
