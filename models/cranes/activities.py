"""A plan flattened to the activities and outcomes that every model shares."""

from collections.abc import Iterator

from ...schemas.results.result import Activity, Outcome
from .instance import Crane, Instance, Vessel
from .plan import Leg, Plan, Stay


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


def outcomes(instance: Instance, plan: Plan) -> tuple[Outcome, ...]:
    """A vessel waits to come in from its `eta`. It leaves as soon as its work is done."""
    stays = {stay.vessel: stay for stay in plan.stays}
    calls = [(vessel, stays[vessel.id]) for vessel in instance.vessels]
    return tuple(_outcome(vessel, stay, calls) for vessel, stay in calls)


def _outcome(vessel: Vessel, stay: Stay, calls: list[tuple[Vessel, Stay]]) -> Outcome:
    if vessel.alongside or stay.start <= vessel.eta:
        return Outcome(vessel.id, served=True)
    ready = max(0, vessel.eta, vessel.earliest)
    taken_until = max(
        (
            there.end
            for other, there in calls
            if there.end <= stay.start
            and -other.length < there.position - stay.position < vessel.length
        ),
        default=0,
    )
    causes = {
        "earliest arrival": ready > vessel.eta,
        "berth": taken_until > ready,
        "cranes": stay.start > max(ready, taken_until),
    }
    held_by = tuple(cause for cause, holds in causes.items() if holds)
    return Outcome(vessel.id, True, stay.start - vessel.eta, held_by=held_by)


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
