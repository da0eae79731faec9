"""Flatten a `port-call` plan to the activities that every model shares."""

from collections import Counter
from collections.abc import Iterator

from ...schemas.results.result import Activity
from ..fields import WORK
from .crews import crews_of
from .instance import Instance
from .plan import Plan


def activities(instance: Instance, plan: Plan) -> list[Activity]:
    return [*_vessels(instance, plan), *_crews(instance, plan)]


def _vessels(instance: Instance, plan: Plan) -> Iterator[Activity]:
    calls = {call.id: call for call in instance.calls}
    channels = {berth.id: berth.channel or "channel" for berth in instance.berths}
    for stay in plan.stays:
        channel = channels[stay.berth]
        call, comes, leaves = calls[stay.call], stay.inbound_start, stay.outbound_start
        arrives = (comes or 0) + call.duration("in", stay.berth)
        if comes is not None and arrives > comes:
            yield Activity(
                call.id, "shift" if call.shift else "inbound", "channel", channel, comes, arrives
            )
        yield Activity(call.id, "alongside", "berth", stay.berth, arrives, leaves)
        if leaves is not None and (duration := call.duration("out", stay.berth)):
            yield Activity(call.id, "outbound", "channel", channel, leaves, leaves + duration)


def _crews(instance: Instance, plan: Plan) -> Iterator[Activity]:
    calls = {call.id: call for call in instance.calls}
    stays = {stay.call: stay for stay in plan.stays}
    for crew in crews_of(instance):
        kind, unit = WORK[crew.name]
        numbers: Counter[int] = Counter()
        for route in plan.routes(crew.name):
            numbers[route.shift] += 1
            # Tugs are numbered through their classes, so a number says which class a tug is of.
            number = numbers[route.shift] + sum(each.size for each in crew.classes[: route.shift])
            name = f"pilot {route.shift + 1}.{number}" if unit == "pilot" else f"{unit} {number}"
            name = route.name or name
            for call, direction in route.movements:
                job = crew.job(calls[call], stays[call], direction)
                yield Activity(call, kind, unit, name, job.start, job.end)
            if route.rest_start is not None and (rest := crew.pool.shifts[route.shift].rest):
                yield Activity(
                    None, "rest", unit, name, route.rest_start, route.rest_start + rest.duration
                )
