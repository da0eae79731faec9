"""Improving a plan by solving for a few vessels at a time, while the rest keep their places."""

from collections.abc import Collection
from dataclasses import replace

from ...schemas.result import Progress
from ..clock import Clock
from .formulation import solve_integer
from .plan import Plan
from .stays import Stays

FREED = 6
NODES = 200
ROUNDING = 1e-6


def within_reach(stays: Stays, value: float) -> Stays:
    """Without the stays that alone would make a plan cost more than `value`."""
    spare = value - stays.floor + ROUNDING + 1e-9 * abs(value)
    ways = {}
    for vessel, own in stays.ways.items():
        cheap = (way.only(way.cost <= stays.cheapest(vessel) + spare) for way in own)
        ways[vessel] = [way for way in cheap if len(way.layday)]
    return replace(stays, ways=ways)


def improved(stays: Stays, plan: Plan, clock: Clock, progress: Progress) -> Plan:
    """Sweep the vessels in the order of their arrival, for as long as that pays."""
    queue = [vessel.id for vessel in sorted(stays.instance.vessels, key=lambda v: v.arrival)]
    value, gained = stays.value(plan), len(queue) > FREED
    while gained:
        gained = False
        for first in range(0, len(queue) - FREED // 2, FREED // 2):
            if not clock.left:
                return plan
            near = _around(stays, plan, queue[first : first + FREED])
            if near.floor < value - ROUNDING:
                cutoff = value - ROUNDING
                better, _ = solve_integer(within_reach(near, value), clock, cutoff, nodes=NODES)
                if better is not None and stays.value(better) < cutoff:
                    plan, value, gained = better, stays.value(better), True
                    progress(value, stays.floor)
    return plan


def _around(stays: Stays, plan: Plan, freed: Collection[str]) -> Stays:
    """The others keep their position and first layday, but may load in another order."""
    ways = dict(stays.ways)
    for stay in plan.stays:
        if stay.vessel not in freed:
            way = replace(stays.way_of(stay), positions=(stay.position,))
            ways[stay.vessel] = [way.only(way.layday == stay.first_layday)]
    return replace(stays, ways=ways)
