"""The rules of `nautical`, applied to a finished plan. Nothing here is shared with the solver."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from ..fields import WORK, CrewName
from .instance import Instance, Movement, Service
from .plan import Plan, Route

_Starts = dict[str, tuple[int, int, int]]


def faults(instance: Instance, plan: Plan) -> list[str]:
    """Return a message for every rule that the plan breaks."""
    if unreadable := list(_every_movement_once(instance, plan)):
        return unreadable
    movements = {movement.id: movement for movement in instance.movements}
    starts = {timing.movement: timing.starts for timing in plan.timings}
    found: list[str] = []
    for movement in instance.movements:
        found += _operations_in_order(movement, starts[movement.id])
        found += _within_one_window(movement, starts[movement.id])
        found += _after_those_it_follows(movement, movements, starts)
    for crew in WORK:
        service, routes = getattr(instance, crew), plan.routes(crew)
        if service is None:
            found += [f"the {crew} have routes, but are not planned"] * bool(routes)
            continue
        found += _enough_units(instance, crew, service, routes)
        for number, route in enumerate(routes, 1):
            jobs = [(movements[name], starts[name]) for name in route]
            found += _time_to_reposition(crew, number, service, jobs)
    return [*found, *_pilots_on_duty_and_licensed(instance, plan, starts)]


def costs(instance: Instance, plan: Plan, objective: str) -> dict[str, float]:
    """Return the parts of the objective, in steps."""
    delays = _delays(instance, plan)
    if objective == "max-delay":
        return {"largest_delay": max((late + waits for _, late, waits in delays), default=0)}
    if objective == "start-delay":
        return {"start_delay": sum(late for _, late, _ in delays)}
    return {
        "start_delay": round(sum(weight * late for weight, late, _ in delays), 9),
        "waits_between_services": round(sum(weight * waits for weight, _, waits in delays), 9),
    }


def figures(instance: Instance, plan: Plan) -> dict[str, float]:
    """Return the plan's unweighted measures, in minutes."""
    delays = _delays(instance, plan)
    movements = {movement.id: movement for movement in instance.movements}
    travelled = {
        f"{crew}_repositioning": sum(
            _travelled(service, [movements[name] for name in route]) for route in plan.routes(crew)
        )
        for crew, service in instance.services()
    }
    steps = {
        "start_delay": sum(late for _, late, _ in delays),
        "waits_between_services": sum(waits for _, _, waits in delays),
        "total_delay": sum(late + waits for _, late, waits in delays),
        **costs(instance, plan, "max-delay"),
        "repositioning": sum(travelled.values()),
        **travelled,
    }
    return {f"{name}_min": value * instance.step_minutes for name, value in steps.items()}


def _delays(instance: Instance, plan: Plan) -> list[tuple[float, int, int]]:
    """Give each movement's weight, late start, and waits between operations."""
    starts = {timing.movement: timing.starts for timing in plan.timings}
    return [
        (each.weight, starts[each.id][0] - each.requested, _waits(each, starts[each.id]))
        for each in instance.movements
    ]


def _waits(movement: Movement, starts: tuple[int, int, int]) -> int:
    return starts[2] - starts[0] - movement.operations[0] - movement.operations[1]


def _travelled(service: Service, route: list[Movement]) -> int:
    if not route:
        return 0
    travel = service.repositioning
    between = sum(travel.between(a.direction, b.direction) for a, b in pairwise(route))
    return (
        travel.from_station(route[0].direction) + between + travel.to_station(route[-1].direction)
    )


def _every_movement_once(instance: Instance, plan: Plan) -> Iterator[str]:
    timed = Counter(timing.movement for timing in plan.timings)
    known = {movement.id for movement in instance.movements}
    for movement in instance.movements:
        if timed[movement.id] != 1:
            yield f"{movement.id} is timed {timed[movement.id]} times, not once"
    routed = {name for crew in WORK for route in plan.routes(crew) for name in route}
    for name in sorted((set(timed) | routed) - known):
        yield f"{name} is not a movement"


def _operations_in_order(movement: Movement, starts: tuple[int, int, int]) -> Iterator[str]:
    if starts[0] < movement.requested:
        yield f"{movement.id} starts at {starts[0]}, before its request at {movement.requested}"
    for number in (1, 2):
        if starts[number] < starts[number - 1] + movement.operations[number - 1]:
            yield f"{movement.id} starts operation {number + 1} before operation {number} ends"


def _within_one_window(movement: Movement, starts: tuple[int, int, int]) -> Iterator[str]:
    start, latest = starts[0], starts[0] + _waits(movement, starts)
    if movement.windows is not None and not any(
        first <= start and latest <= last for first, last in movement.windows
    ):
        yield f"{movement.id} has no window that holds steps {start} to {latest}"


def _after_those_it_follows(
    movement: Movement, movements: dict[str, Movement], starts: _Starts
) -> Iterator[str]:
    for link in movement.follows:
        earliest = starts[link.movement][2] + movements[link.movement].operations[2] + link.lag
        if starts[movement.id][0] < earliest:
            yield f"{movement.id} follows {link.movement}, so cannot start before {earliest}"


def _enough_units(
    instance: Instance, crew: CrewName, service: Service, routes: tuple[Route, ...]
) -> Iterator[str]:
    if len(routes) > service.size:
        yield f"the {crew} have {len(routes)} routes, but there are only {service.size}"
    for number, route in enumerate(routes, 1):
        if len(set(route)) < len(route):
            yield f"{WORK[crew][1]} {number} serves one movement twice"
    served = Counter(name for route in routes for name in route)
    for movement in instance.movements:
        needs = movement.tugs if crew == "tugs" else int(crew == "boatmen" or movement.pilot)
        if served[movement.id] != needs:
            yield f"{movement.id} has {served[movement.id]} of the {crew}, but needs {needs}"


def _pilots_on_duty_and_licensed(instance: Instance, plan: Plan, starts: _Starts) -> Iterator[str]:
    shifts, numbers = instance.pilot_shifts, plan.pilot_shifts
    if len(numbers) != len(plan.pilots) * bool(shifts) or set(numbers) - set(range(len(shifts))):
        yield "the pilots do not each have one of the instance's shifts"
        return
    for number, working in Counter(numbers).items():
        if working > shifts[number].size:
            yield f"shift {number} has {working} pilots, above its size"
    for number, route in zip(numbers, plan.pilots, strict=False):
        for movement in (each for each in instance.movements if each.id in route):
            shift, start = shifts[number], starts[movement.id][0]
            if (
                not shift.start
                <= start
                <= start + _waits(movement, starts[movement.id])
                < shift.end
            ):
                yield f"{movement.id} starts or waits outside its pilot's shift"
            if shift.licence in movement.barred_licences:
                yield f"{movement.id} is beyond its pilot's licence {shift.licence!r}"


def _time_to_reposition(
    crew: CrewName, number: int, service: Service, jobs: list[tuple[Movement, tuple[int, int, int]]]
) -> Iterator[str]:
    travel, free, previous = service.repositioning, 0, None
    for movement, starts in jobs:
        way = movement.direction
        operations = 3 - list(WORK).index(crew)
        first, last = (3 - operations, 2) if way == "in" else (0, operations - 1)
        ready = free + (travel.between(previous, way) if previous else travel.from_station(way))
        if starts[first] < ready:
            unit = f"{WORK[crew][1]} {number}"
            yield f"{unit} cannot reach {movement.id} before {ready}, but starts at {starts[first]}"
        free, previous = starts[last] + movement.operations[last], way
