"""This module plans first come, first served, and tidies any plan."""

import math
from dataclasses import replace
from itertools import pairwise, takewhile

from ..search.deadline import Deadline
from ..search.hints import Hint, Hints
from .instance import Vessel
from .occupancy import Occupancy
from .plan import Plan, Stay
from .stays import Stays, Way

RETRIES = 15


def first_come_first_served(
    stays: Stays, deadline: Deadline, retries: int = RETRIES
) -> Plan | None:
    """Serve berthed vessels, maintenance, then chartered and new vessels as they arrive.

    Those that find no room go to the head of the queue, and the queue is served again.
    """
    return _serve_all(stays, _in_turn(stays), deadline, retries)


def as_hinted(stays: Stays, deadline: Deadline, hints: Hints) -> Plan | None:
    """Serve the hinted vessels first, in their order, at their positions and no earlier."""

    def narrowed(ways: list[Way], hint: Hint) -> list[Way]:
        own = (
            replace(way, vessel=_in_order(way.vessel, hint), positions=(position,)).only(
                way.layday >= hint.start
            )
            for way in ways
            for position in way.positions
            if position == hint.place
        )
        return [way for way in own if len(way.layday)] or ways

    def turn(each: Vessel | int) -> float:
        if isinstance(each, Vessel) and each.status == "berthed":
            return -math.inf
        return hints[each.id].start if isinstance(each, Vessel) and each.id in hints else math.inf

    ways = {v: narrowed(own, hints[v]) if v in hints else own for v, own in stays.ways.items()}
    plan = _serve_all(replace(stays, ways=ways), sorted(_in_turn(stays), key=turn), deadline)
    return plan and tidied(stays, plan, deadline)


def _in_order(vessel: Vessel, hint: Hint) -> Vessel:
    """Give each batch a level of its own, so that they load as hinted if their levels allow."""
    order, batches = hint.batches, vessel.batches
    if sorted(order) != list(range(len(batches))):
        return vessel
    if any(batches[a].level > batches[b].level for a, b in pairwise(order)):
        return vessel
    own = (b.model_copy(update={"level": order.index(n)}) for n, b in enumerate(batches))
    return vessel.model_copy(update={"batches": tuple(own)})


def unplaced(stays: Stays, deadline: Deadline) -> list[Vessel | int]:
    """Return the vessels, and the numbers of the jobs, that find no room when served in turn."""
    return book_in_turn(Occupancy(stays), _in_turn(stays), deadline)[2]


def _in_turn(stays: Stays) -> list[Vessel | int]:
    instance = stays.instance
    vessels = sorted(instance.vessels, key=lambda vessel: (vessel.status == "new", vessel.arrival))
    jobs = sorted(range(len(instance.maintenance)), key=lambda at: instance.maintenance[at].latest)
    return [
        *(vessel for vessel in vessels if vessel.status == "berthed"),
        *jobs,
        *(vessel for vessel in vessels if vessel.status != "berthed"),
    ]


def _serve_all(
    stays: Stays, queue: list[Vessel | int], deadline: Deadline, retries: int = RETRIES
) -> Plan | None:
    for _ in range(retries):
        booked, slots, crowded_out = book_in_turn(Occupancy(stays), queue, deadline)
        if not deadline.left:
            break
        if not crowded_out:
            return Plan(tuple(filter(None, booked)), slots)
        queue = crowded_out + [each for each in queue if not any(each is x for x in crowded_out)]
    return None


def book_in_turn(
    occupancy: Occupancy, queue: list[Vessel | int], deadline: Deadline
) -> tuple[tuple[Stay | None, ...], tuple[int, ...], list[Vessel | int]]:
    """Return each vessel's stay, the jobs' starts, and the vessels and jobs that found no room."""
    stays, booked, slots, crowded_out = occupancy.stays, {}, {}, []
    for each in takewhile(lambda _: deadline.left, queue):
        if isinstance(each, Vessel):
            if stay := occupancy.best_stay(each):
                occupancy.book(stay)
                booked[each.id] = stay
                continue
        elif (
            start := occupancy.earliest_slot(job := stays.instance.maintenance[each])
        ) is not None:
            occupancy.book_job(job, start)
            slots[each] = start
            continue
        crowded_out.append(each)
    return tuple(map(booked.get, stays.ways)), tuple(slots[j] for j in sorted(slots)), crowded_out


def tidied(stays: Stays, plan: Plan, deadline: Deadline) -> Plan:
    """Move each vessel, then each job, as early as the rest allow. That never costs more."""
    instance, occupancy = stays.instance, Occupancy(stays, plan)
    booked, slots = list(plan.stays), list(plan.maintenance)
    for at in sorted(range(len(booked)), key=lambda at: booked[at].first_layday):
        if not deadline.left:
            break
        occupancy.book(booked[at], -1)
        stay = occupancy.best_stay(instance.vessels[at]) or booked[at]
        booked[at] = min(stay, booked[at], key=lambda each: (stays.cost(each), each.end))
        occupancy.book(booked[at])
    for at, job in enumerate(instance.maintenance):
        occupancy.book_job(job, slots[at], -1)
        earliest = occupancy.earliest_slot(job)
        slots[at] = slots[at] if earliest is None else earliest
        occupancy.book_job(job, slots[at])
    return Plan(tuple(booked), tuple(slots))
