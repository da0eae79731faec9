"""Flatten a `cranes` plan to the activities that every model shares."""

from collections.abc import Iterator

from ...schemas.results.result import Activity
from .instance import Crane, Instance
from .plan import Leg, Plan


def activities(instance: Instance, plan: Plan) -> list[Activity]:
    """A hull spans its cells from edge to edge, and a crane stands in the middle of its cell."""
    lengths = {vessel.id: vessel.length for vessel in instance.vessels}
    legs = {path.crane: path.legs for path in plan.paths}
    listed = []
    for stay in plan.stays:
        hull = _metres(instance, stay.position, stay.position + lengths[stay.vessel])
        listed.append(
            Activity(stay.vessel, "alongside", "berth", instance.quay, stay.start, stay.end, *hull)
        )
    until = max((stay.end for stay in plan.stays), default=0)
    for crane in instance.cranes:
        listed += _of_crane(instance, crane, legs[crane.id], until)
    return listed


def _of_crane(
    instance: Instance, crane: Crane, legs: tuple[Leg, ...], until: int
) -> Iterator[Activity]:
    def activity(kind: str, leg: Leg, origin: int) -> Activity:
        places = _metres(instance, origin + 0.5, leg.cell + 0.5)
        return Activity(leg.vessel, kind, "crane", crane.id, leg.start, leg.end, *places)

    free, cell = 0, crane.position
    for leg in legs:
        if free < leg.start:
            yield activity("idle", Leg(free, leg.start, cell), cell)
        yield activity("move" if leg.vessel is None else "work", leg, cell)
        free, cell = leg.end, leg.cell
    if free < until:
        yield activity("idle", Leg(free, until, cell), cell)


def _metres(instance: Instance, first: float, last: float) -> tuple[float, float]:
    return round(first * instance.cell_m, 6), round(last * instance.cell_m, 6)
