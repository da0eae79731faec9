"""The port's daily pilot shifts, laid on a plan's grid."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from .....models.port_call.instance import Rest, Shift
from .....schemas.settings.port import Pilots, PilotShift, Port
from ...grid import Grid


def pilot_shifts(port: Port, grid: Grid, last_step: int) -> tuple[Shift, ...]:
    shifts = (shift for shift in _daily(port, grid, last_step) if shift.start < shift.end)
    return tuple(sorted(shifts, key=lambda shift: shift.start))


def _daily(port: Port, grid: Grid, last_step: int) -> Iterator[Shift]:
    day = grid.origin.astimezone(port.zone).date() - timedelta(days=1)
    while day <= grid.time(last_step).astimezone(port.zone).date():
        for daily in port.pilots.shifts:
            # Sums with a zoned time follow the wall clock, as shifts do when the clocks change.
            begins = datetime.combine(day, daily.start, port.zone)
            start, end = max(0, grid.up(begins)), grid.up(begins + daily.length)
            if start <= min(end, last_step):
                rest = _rest(daily, begins, grid)
                yield Shift(
                    start=start,
                    end=end,
                    cost=port.costs.pilot_shift,
                    max_pilots=daily.max_pilots,
                    rest=rest,
                )
        day += timedelta(days=1)


def _rest(daily: PilotShift, begins: datetime, grid: Grid) -> Rest | None:
    """Return the shift's rest, unless it has none or its time is over before the plan starts."""
    if daily.rest is None:
        return None
    first, last = (
        begins + daily.into(moment) for moment in (daily.rest.earliest, daily.rest.latest)
    )
    earliest, latest, duration = grid.up(first), grid.down(last), grid.steps(daily.rest.duration)
    if earliest > latest:
        # No step falls in the range, so keep free all the steps that the rest would touch.
        earliest = latest = grid.down(first)
        duration = grid.up(first + daily.rest.duration) - earliest
    # With so little of the range left, all pilots would rest at once. Where the shift is only the
    # default, they are taken to have had their turns.
    if daily in Pilots().shifts and earliest < 0 and latest < grid.now + duration:
        return None
    return (
        Rest(earliest=max(0, earliest), latest=latest, duration=duration) if latest >= 0 else None
    )
