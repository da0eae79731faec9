"""The movements of the running pilot shift that are over or going on. They still hold crews."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from .....models.fields import Direction
from .....models.port_call import instance as model
from .....models.registry import read_plan
from .....schemas.results.schedule import Schedule
from .....schemas.settings.port import Port
from .....warehouse.schedules import Provenance
from ...call import Call
from ...grid import Grid
from ...itinerary import reaching_the_channel
from ...translate import earlier_rows
from .pilot_shifts import pilot_shifts

ELSEWHERE = "(past movements)"
"""The invented berth of the calls that stand for past movements."""


@dataclass(frozen=True)
class PastMovement:
    """A movement of the published plan, with that plan's grid."""

    call: model.Call
    direction: Direction
    planned: model.Movement
    start: int
    duration: int
    grid: Grid

    @property
    def starts_at(self) -> datetime:
        return self.grid.time(self.start)


def movements_before(now: datetime, basis: Schedule, stored: Provenance) -> list[PastMovement]:
    summary, instance = basis.version.summary, model.Instance.model_validate(stored.instance)
    grid = Grid(summary.starts_at, timedelta(minutes=summary.step_minutes))
    calls = {call.id: call for call in instance.calls}
    every = (
        PastMovement(
            call,
            direction,
            planned,
            stay.start(direction) or 0,
            call.duration(direction, stay.berth),
            grid,
        )
        for stay in read_plan(instance.model, stored.solution).stays
        for call in [calls[stay.call]]
        for direction, planned in call.movements()
    )
    return [each for each in every if each.duration and each.starts_at < now]


def grid_from_the_running_shift(
    grid: Grid, past: list[PastMovement], basis: Schedule, port: Port
) -> Grid:
    """Begin the grid early enough for the published plan's pilots and their rests to fit on it."""
    now, first = grid.origin, basis.version.summary.starts_at
    if first >= now:
        return grid
    gaps = (each.repositioning.longest for each in (port.pilots, port.tugs, port.boatmen) if each)
    lasting = max(port.channel.headway, *gaps)
    felt = (s.starts_at for s in past if s.grid.time(s.start + s.duration) + lasting > now)
    earlier = replace(grid, origin=grid.time(grid.down(first)))
    step = earlier.down(min(felt, default=now))
    running = (s.start for s in pilot_shifts(port, earlier, step) if s.start <= step < s.end)
    origin = earlier.time(min(running, default=step))
    return Grid(origin, grid.step, now=-grid.down(origin))


def past_calls(
    past: list[PastMovement], basis: Schedule, calls: list[Call], grid: Grid, cost: float
) -> list[model.Call]:
    """Make a call for each movement that the data shows to have happened, and that no call has."""
    now, grid = grid.time(grid.now), reaching_the_channel(grid, calls)
    by_name = {call.name: call for call in calls}
    present = {row.vessel: by_name[name] for name, row in earlier_rows(calls, basis, now).items()}
    left = {each.call.id for each in past if each.direction == "out"} - set(present)

    def happened(each: PastMovement) -> bool:
        if ELSEWHERE in each.call.berths or each.call.id in left:
            return True
        call = present.get(each.call.id)
        arrived = each.grid.time(each.start + each.duration) <= now
        return each.direction == "in" and arrived and call is not None and call.alongside

    counted = [each for each in past if each.starts_at >= grid.origin and happened(each)]
    return [_call(each, number, grid, cost) for number, each in enumerate(counted, 1)]


def _call(past: PastMovement, number: int, grid: Grid, cost: float) -> model.Call:
    def steps(count: int) -> int:
        return grid.steps(count * past.grid.step)

    start, planned = grid.down(past.starts_at), past.planned
    movement = model.Movement(
        windows=((start, start),),
        duration=steps(past.duration),
        target=start,
        delay_cost=0,
        pilot=planned.pilot,
        tugs=planned.tugs,
        towage=steps(planned.towage),
        mooring=steps(planned.mooring),
    )
    return model.Call(
        id=f"(past movement {number})",
        wide=past.call.wide,
        unserved_cost=cost,
        berths={ELSEWHERE: model.Option(handling=0)},
        inbound=movement if past.direction == "in" else None,
        outbound=movement if past.direction == "out" else None,
    )
