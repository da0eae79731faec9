"""The `laycan` rules, read step by step. This shares no code with the solver."""

import math
from collections import defaultdict
from collections.abc import Iterator

from .instance import STEP_ROUNDING, Instance, Position, Vessel
from .plan import Plan, Stay

Holders = dict[tuple[str, str, int], set[str]]
"""Who holds each kind of resource, by name, at each step."""


def faults(instance: Instance, plan: Plan) -> list[str]:
    """Return a message for every rule that the plan breaks."""
    if broken := list(_incomplete(instance, plan)):
        return broken
    for vessel, position, stay in _stays(instance, plan):
        broken += _berthing(instance, vessel, position, stay)
        broken += _windows_and_closures(vessel, position, stay)
        broken += _loading(instance, vessel, position, stay)
    for job, start in zip(instance.maintenance, plan.maintenance, strict=True):
        if not job.earliest <= start <= job.latest:
            broken.append(f"maintenance of {job.place} starts at {start}, outside its window")
    return broken or list(_overloads(instance, plan))


def costs(instance: Instance, plan: Plan, objective: str = "money") -> dict[str, float]:
    """Return the parts of the objective. Demurrage is paid, so it is negative."""
    if objective == "finish":
        stays = _stays(instance, plan)
        own = {v.id: v.weight * _finish(instance, v, p, stay) for v, p, stay in stays}
        parts = {"finish": sum(own.values())}
    else:
        settled = settlements(instance, plan)
        own = {name: despatch - demurrage for name, (demurrage, despatch) in settled.items()}
        parts = {
            "despatch": round(sum(despatch for _, despatch in settled.values()), 6),
            "demurrage": round(0 - sum(demurrage for demurrage, _ in settled.values()), 6),
        }
    # What priorities add is a part of its own, so that the others remain what is really paid.
    if added := [(v.priority - 1) * own[v.id] for v in instance.vessels if v.priority != 1]:
        parts["priority"] = round(sum(added), 6)
    return parts


def figures(instance: Instance, plan: Plan) -> dict[str, float]:
    money = costs(instance, plan)
    return {
        "demurrage_money": abs(money["demurrage"]),
        "despatch_money": money["despatch"],
        "sum_of_finishes_steps": costs(instance, plan, "finish")["finish"],
    }


def settlements(instance: Instance, plan: Plan) -> dict[str, tuple[float, float]]:
    """Return each vessel's demurrage and despatch."""
    settled = {}
    for vessel, position, stay in _stays(instance, plan):
        due = _after(instance, vessel, vessel.arrival, vessel.laytime) - vessel.overdue
        late = _finish(instance, vessel, position, stay) - due
        settled[vessel.id] = (vessel.demurrage * max(0, late), vessel.despatch * max(0, -late))
    return settled


def _stays(instance: Instance, plan: Plan) -> list[tuple[Vessel, Position, Stay]]:
    vessels = {vessel.id: vessel for vessel in instance.vessels}
    positions = {position.id: position for position in instance.positions}
    return [(vessels[stay.vessel], positions[stay.position], stay) for stay in plan.stays]


def _after(instance: Instance, vessel: Vessel, step: int, working_steps: int) -> int:
    """Return when the given number of the vessel's working steps ends, counted from `step`."""
    for start, end in sorted(instance.non_working) if vessel.working_hours_only else ():
        if step + working_steps <= start or not working_steps:
            break
        working_steps -= max(0, start - step)
        step = max(step, end)
    return step + working_steps


def _steps(tonnes: float, position: Position) -> int:
    return max(1, math.ceil(tonnes / position.rate - STEP_ROUNDING))


def _finish(instance: Instance, vessel: Vessel, position: Position, stay: Stay) -> int:
    work = sum(_steps(batch.tonnes, position) for batch in vessel.batches)
    return _after(instance, vessel, stay.first_layday, work)


def _incomplete(instance: Instance, plan: Plan) -> Iterator[str]:
    vessels = {vessel.id: vessel for vessel in instance.vessels}
    if sorted(stay.vessel for stay in plan.stays) != sorted(vessels):
        yield "the plan does not have exactly one stay for each vessel"
        return
    if len(plan.maintenance) != len(instance.maintenance):
        yield "the plan does not have exactly one start for each maintenance job"
    for stay in plan.stays:
        vessel = vessels[stay.vessel]
        if stay.position not in vessel.positions:
            yield f"{vessel.id} is not allowed at {stay.position}"
        if sorted(each.batch for each in stay.loadings) != list(range(len(vessel.batches))):
            yield f"{vessel.id} does not load each of its batches once"


def _berthing(instance: Instance, vessel: Vessel, position: Position, stay: Stay) -> Iterator[str]:
    first = stay.first_layday
    if vessel.length > position.length or vessel.draught > position.depth:
        yield f"{vessel.id} does not fit {position.id}"
    if not vessel.arrival <= first <= vessel.arrival + vessel.max_wait:
        yield f"{vessel.id} berths at {first}, before it arrives or after its longest wait"
    if vessel.status != "berthed" and _after(instance, vessel, first, 1) != first + 1:
        yield f"{vessel.id} berths at {first}, which is not a working step"
    begun = [part for part in instance.decision_grid if part.start <= first]
    off_grid = not begun or (first - begun[-1].start) % begun[-1].every
    if vessel.status != "berthed" and instance.decision_grid and off_grid:
        yield f"{vessel.id} berths at {first}, which is not on the decision grid"
    if stay.end > instance.horizon:
        yield f"{vessel.id} ends at {stay.end}, past the horizon"
    if vessel.tide_dependent and not any(a < stay.end <= b for a, b in instance.high_tide):
        yield f"{vessel.id} leaves at {stay.end - 1}, outside high tide"


def _windows_and_closures(vessel: Vessel, position: Position, stay: Stay) -> Iterator[str]:
    first, loaded = stay.first_layday, stay.loadings[-1].end
    if vessel.status != "berthed":
        windows = vessel.windows_in
        if windows is not None and not any(a <= first <= b for a, b in windows):
            yield f"{vessel.id} berths at {first}, outside its windows"
        for start, end in position.closures:
            if max(start, first) < min(end, stay.end):
                yield f"{vessel.id} is at {position.id} while it is closed from {start} to {end}"
    windows = [(loaded, loaded)] if vessel.windows_out is None else vessel.windows_out
    leaves = min((max(a, loaded) for a, b in windows if b >= loaded), default=None)
    if leaves is None:
        yield f"{vessel.id} is loaded at {loaded}, after its last window to leave"
    elif stay.end != leaves:
        yield f"{vessel.id} leaves at {stay.end}, and its first chance to leave is at {leaves}"


def _loading(instance: Instance, vessel: Vessel, position: Position, stay: Stay) -> Iterator[str]:
    step, level = stay.first_layday + vessel.laydays - 1, 0
    for loading in stay.loadings:
        batch, said = vessel.batches[loading.batch], f"batch {loading.batch} of {vessel.id}"
        start = _after(instance, vessel, step, 1) - 1
        step = _after(instance, vessel, step, _steps(batch.tonnes, position))
        if (loading.start, loading.end) != (start, step):
            yield f"{said} should load from {start} to {step}"
        if batch.level < level:
            yield f"{said} follows a higher level"
        if start - (vessel.laydays - 1) < batch.available:
            yield f"{said} is reserved before it is available"
        level = batch.level


def _overloads(instance: Instance, plan: Plan) -> Iterator[str]:
    conveyors = {section.id: section.conveyors for section in instance.conveyor_sections}
    reported = set()
    for (kind, name, step), holders in sorted(_holders(instance, plan).items()):
        room = instance.channel_capacity if kind == "channel" else 1
        room = conveyors[name] if kind == "conveyor section" else room
        if len(holders) > room and (kind, name) not in reported:
            reported.add((kind, name))
            place = f"{kind} {name}".strip()
            yield f"{place} takes {room}, but at {step} has {', '.join(sorted(holders))}"


def _holders(instance: Instance, plan: Plan) -> Holders:
    holders: Holders = defaultdict(set)

    def hold(kind: str, name: str, start: int, end: int, who: str) -> None:
        for step in range(start, end):
            holders[kind, name, step].add(who)

    for vessel, position, stay in _stays(instance, plan):
        who, first = f"vessel {vessel.id}", stay.first_layday
        if vessel.status == "berthed":
            first = vessel.arrival
        else:
            hold("channel", "", first, first + 1, f"inbound {vessel.id}")
        hold("channel", "", stay.end - 1, stay.end, f"outbound {vessel.id}")
        for name in position.quay_sections:
            hold("quay section", name, first, stay.end, who)
        for loading in stay.loadings:
            hangar = vessel.batches[loading.batch].hangar
            reserved = (loading.start - (vessel.laydays - 1), loading.end, who)
            hold("hangar", hangar, *reserved)
            for section in instance.conveyor_sections:
                if hangar in section.hangars:
                    hold("conveyor section", section.id, *reserved)
    covered = {position.id: position.quay_sections for position in instance.positions}
    for number, (job, start) in enumerate(zip(instance.maintenance, plan.maintenance, strict=True)):
        kind = "quay section" if job.position else "conveyor section"
        for name in covered[job.position] if job.position else (job.place,):
            hold(kind, name, start, start + job.duration, f"maintenance[{number}]")
    return holders
