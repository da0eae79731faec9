"""Flatten a `laycan` plan to the activities that every model shares."""

from collections.abc import Iterator

from ...schemas.results.result import Activity
from .instance import Instance, Vessel
from .plan import Plan, Stay


def activities(instance: Instance, plan: Plan) -> list[Activity]:
    vessels = {vessel.id: vessel for vessel in instance.vessels}
    listed = [each for s in plan.stays for each in _of_stay(instance, vessels[s.vessel], s)]
    for job, start in zip(instance.maintenance, plan.maintenance, strict=True):
        kind = "berth" if job.position else "conveyor"
        listed.append(Activity(None, "maintenance", kind, job.place, start, start + job.duration))
    return listed


def _of_stay(instance: Instance, vessel: Vessel, stay: Stay) -> Iterator[Activity]:
    first = vessel.arrival if vessel.status == "berthed" else stay.first_layday
    yield Activity(vessel.id, "alongside", "berth", stay.position, first, stay.end)
    if vessel.status == "new":
        yield Activity(vessel.id, "laycan", "laycan", stay.position, first, first + vessel.laydays)
    for loading in stay.loadings:
        hangar, span = vessel.batches[loading.batch].hangar, (loading.start, loading.end)
        batch = loading.batch + 1
        yield Activity(vessel.id, "loading", "hangar", hangar, *span, batch=batch)
        for section in instance.conveyor_sections:
            if hangar in section.hangars:
                yield Activity(vessel.id, "conveying", "conveyor", section.id, *span, batch=batch)
