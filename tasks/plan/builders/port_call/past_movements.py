"""The movements of the running pilot shift that are over or going on. They still hold crews."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from .....models.fields import WORK, CrewName, Direction
from .....models.port_call import instance as model
from .....models.registry import read_plan
from .....schemas.results.schedule import Schedule
from .....schemas.settings.port import Port
from .....warehouse.schedules import Provenance
from ...call import Call
from ...earlier_crews import Crews, EarlierCrews
from ...grid import Grid
from ...itinerary import reaching_the_channel
from ...roster import daily_watches
from ...translate import earlier_rows
from .towage import tug_classes

ELSEWHERE = "(past movements)"
"""The invented berth of the calls that stand for past movements. A channel's id may follow."""


@dataclass(frozen=True)
class PastMovement:
    """A movement of the published plan, with that plan's grid."""

    call: model.Call
    direction: Direction
    planned: model.Movement
    start: int
    duration: int
    grid: Grid
    berth: model.Berth
    tugs: int
    crews: Crews

    @property
    def starts_at(self) -> datetime:
        return self.grid.time(self.start)


def movements_before(now: datetime, basis: Schedule, stored: Provenance) -> list[PastMovement]:
    summary, instance = basis.version.summary, model.Instance.model_validate(stored.instance)
    grid = Grid(summary.starts_at, timedelta(minutes=summary.step_minutes))
    calls = {call.id: call for call in instance.calls}
    berths = {berth.id: berth for berth in instance.berths}
    plan = read_plan(instance.model, stored.solution)

    def names(crew: CrewName, *movement: str) -> list[str | None]:
        return [route.name for route in plan.routes(crew) if movement in route.movements]

    every = (
        PastMovement(
            call,
            direction,
            planned,
            stay.start(direction) or 0,
            call.duration(direction, stay.berth),
            grid,
            berths[stay.berth],
            len(names("tugs", call.id, direction)),
            {crew: frozenset(filter(None, names(crew, call.id, direction))) for crew in WORK},
        )
        for stay in plan.stays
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
    lasting = max(*(channel.headway for channel in port.every_channel), *gaps)
    felt = (s.starts_at for s in past if s.grid.time(s.start + s.duration) + lasting > now)
    earlier = replace(grid, origin=grid.time(grid.down(first)))
    step = earlier.down(min(felt, default=now))
    running = (s.start for s in daily_watches(port, earlier, step) if s.start <= step < s.end)
    origin = earlier.time(min(running, default=step))
    return Grid(origin, grid.step, now=-grid.down(origin))


def past_calls(
    past: list[PastMovement], basis: Schedule, calls: list[Call], grid: Grid, cost: float
) -> list[tuple[model.Call, Crews]]:
    """Make a call for each movement that the data shows to have happened, and that no call has."""
    now, grid = grid.time(grid.now), reaching_the_channel(grid, calls)
    by_name = {call.name: call for call in calls}
    present = {row.vessel: by_name[name] for name, row in earlier_rows(calls, basis, now).items()}
    left = {each.call.id for each in past if each.direction == "out"} - set(present)

    def happened(each: PastMovement) -> bool:
        if each.berth.id.startswith(ELSEWHERE) or each.call.id in left:
            return True
        call = present.get(each.call.id)
        arrived = each.grid.time(each.start + each.duration) <= now
        return each.direction == "in" and arrived and call is not None and call.alongside

    counted = [each for each in past if each.starts_at >= grid.origin and happened(each)]
    return [(_call(each, n, grid, cost), each.crews) for n, each in enumerate(counted, 1)]


def places_of(past: list[model.Call], instance: model.Instance) -> list[model.Berth]:
    """Invent the berths of these calls. A channel that the port no longer has is the main one."""
    channels = {f"{ELSEWHERE} {each.id}": each.id for each in instance.channels}
    places = dict.fromkeys(berth for call in past for berth in call.berths)
    return [model.Berth(id=name, slots=len(past), channel=channels.get(name)) for name in places]


def with_the_crew_that_began(
    call: model.Call, instance: model.Instance, earlier: EarlierCrews, port: Port, grid: Grid
) -> model.Call:
    """Hold a movement that has begun to its pilot's licence, and a past one to its tugs' power.

    Otherwise the plan could count on a pilot or a tug that is still busy with it.
    """
    shifts = instance.pilots.shifts if instance.pilots else ()
    licences = {pilot.id: pilot.licence for pilot in port.pilots.roster}
    powers = {name: power for power, names in tug_classes(port).items() for name in names}
    for way, move in list(call.movements()):
        if not move.windows or (start := move.windows[0][0]) >= grid.now:
            continue
        span, changed = (grid.time(start), grid.time(start + move.duration)), {}
        own = {licences.get(name) for name in earlier.had(call.id, "pilots", *span)} - {None}
        if any(shift.licence in own and shift.start <= start < shift.end for shift in shifts):
            others = (each.licence for each in shifts if each.licence not in own)
            changed["barred_licences"] = tuple(dict.fromkeys(others))
        tugs = earlier.past.get(call.id, {}).get("tugs", frozenset())
        if instance.tugs and instance.tugs.classes and tugs <= powers.keys():
            changed["horsepower"] = sum(powers[name] for name in tugs) or move.horsepower
        call = call.model_copy(update={f"{way}bound": move.model_copy(update=changed)})
    return call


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
        tugs=past.tugs or planned.tugs,
        towage=steps(planned.towage),
        mooring=steps(planned.mooring),
    )
    place = f"{ELSEWHERE} {past.berth.channel}" if past.berth.channel else ELSEWHERE
    return model.Call(
        id=f"(past movement {number})",
        wide=past.call.is_wide(past.berth.id),
        unserved_cost=cost,
        berths={place: model.Option(handling=0)},
        inbound=movement if past.direction == "in" else None,
        outbound=movement if past.direction == "out" else None,
    )
