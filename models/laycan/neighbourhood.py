"""Improving a plan by solving for a few vessels at a time, while the rest keep their places."""

from collections.abc import Collection
from dataclasses import replace

from ...schemas.results.result import Progress
from ..search.deadline import Deadline
from .formulation import solve_integer
from .groups import groups_of
from .plan import Plan
from .stays import ROUNDING, Stays

SOLVED_WHOLE = 10
"""A group of up to so many vessels is left to the proof."""
FREED = 6
NODES = 200


def improved(stays: Stays, plan: Plan, deadline: Deadline, progress: Progress) -> Plan:
    """Sweep the vessels of large groups in the order of their arrival, for as long as that pays."""
    large = (group for group in groups_of(stays, plan) if len(group.vessels) > SOLVED_WHOLE)
    vessels = (stays.instance.vessels[at] for group in large for at in group.vessels)
    queue = [vessel.id for vessel in sorted(vessels, key=lambda vessel: vessel.arrival)]
    value, gained = stays.value(plan), True
    while gained:
        gained = False
        for first in range(0, len(queue) - FREED // 2, FREED // 2):
            if not deadline.left:
                return plan
            near = _around(stays, plan, queue[first : first + FREED])
            if near.floor < value - ROUNDING:
                cutoff = value - ROUNDING
                better, _ = solve_integer(near.within_reach(value), deadline, cutoff, nodes=NODES)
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
