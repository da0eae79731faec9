"""The movements of the running pilot shift that are over or going on. They still hold crews."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from .....models.fields import Direction
from .....models.port_call import instance as model
from .....models.registry import read_plan
from .....schemas.results.schedule import Schedule
from .....schemas.settings.port import Port
from .....warehouse.schedules import Provenance
from ...grid import Grid
from ...translate import earlier_calls
from ...visits import Visit
from .shifts import pilot_shifts

ELSEWHERE = "(past movements)"
"""The invented berth of the calls that stand for them."""


@dataclass(frozen=True)
class Sailed:
    """A movement of the published plan, with that plan's grid."""

    call: model.Call
    direction: Direction
    rules: model.Movement
    start: int
    duration: int
    grid: Grid

    @property
    def starts_at(self) -> datetime:
        return self.grid.time(self.start)


def sailed_before(now: datetime, basis: Schedule, stored: Provenance) -> list[Sailed]:
    summary, instance = basis.version.summary, model.Instance.model_validate(stored.instance)
    grid = Grid(summary.starts_at, timedelta(minutes=summary.step_minutes))
    calls = {call.id: call for call in instance.calls}
    every = (
        Sailed(call, way, rules, stay.start(way) or 0, call.duration(way, stay.berth), grid)
        for stay in read_plan(instance.model, stored.solution).stays
        for call in [calls[stay.call]]
        for way, rules in call.movements()
    )
    return [each for each in every if each.duration and each.starts_at < now]


def from_the_running_shift(grid: Grid, sailed: list[Sailed], basis: Schedule, port: Port) -> Grid:
    """The grid, begun early enough for the published plan's pilots and their rests to fit it."""
    now, first = grid.origin, basis.version.summary.starts_at
    if first >= now:
        return grid
    gaps = (each.repositioning.longest for each in (port.pilots, port.tugs, port.boatmen) if each)
    lasting = max(port.channel.headway, *gaps)
    felt = (s.starts_at for s in sailed if s.grid.time(s.start + s.duration) + lasting > now)
    earlier = replace(grid, origin=grid.time(grid.down(first)))
    step = earlier.down(min(felt, default=now))
    running = (s.start for s in pilot_shifts(port, earlier, step) if s.start <= step < s.end)
    origin = earlier.time(min(running, default=step))
    return Grid(origin, grid.step, now=-grid.down(origin))


def past_calls(
    sailed: list[Sailed], basis: Schedule, visits: list[Visit], grid: Grid, cost: float
) -> list[model.Call]:
    """A call for each that the data shows to have happened, and that is no visit's to plan."""
    now = grid.time(grid.now)
    by_name = {visit.name: visit for visit in visits}
    present = {
        call.vessel: by_name[name] for name, call in earlier_calls(visits, basis, now).items()
    }
    left = {each.call.id for each in sailed if each.direction == "out"} - set(present)

    def happened(each: Sailed) -> bool:
        if ELSEWHERE in each.call.berths or each.call.id in left:
            return True
        visit = present.get(each.call.id)
        arrived = each.grid.time(each.start + each.duration) <= now
        return each.direction == "in" and arrived and visit is not None and visit.request.alongside

    counted = [each for each in sailed if each.starts_at >= grid.origin and happened(each)]
    return [_call(each, number, grid, cost) for number, each in enumerate(counted, 1)]


def _call(sailed: Sailed, number: int, grid: Grid, cost: float) -> model.Call:
    def steps(count: int) -> int:
        return grid.steps(count * sailed.grid.step)

    start, rules = grid.down(sailed.starts_at), sailed.rules
    movement = model.Movement(
        windows=((start, start),),
        duration=steps(sailed.duration),
        target=start,
        delay_cost=0,
        pilot=rules.pilot,
        tugs=rules.tugs,
        towage=steps(rules.towage),
        mooring=steps(rules.mooring),
    )
    return model.Call(
        id=f"(past movement {number})",
        wide=sailed.call.wide,
        unserved_cost=cost,
        berths={ELSEWHERE: model.Option(handling=0)},
        inbound=movement if sailed.direction == "in" else None,
        outbound=movement if sailed.direction == "out" else None,
    )
