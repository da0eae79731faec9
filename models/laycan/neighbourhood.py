"""Improve a plan by solving for a few vessels at a time, while the rest keep their places."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import sweep_neighbourhoods
from ..search.solver_params import SolverParams
from .decomposition import clusters_of
from .formulation import solve_integer
from .plan import Plan
from .stays import ROUNDING, Stays


def improve_large_clusters(
    stays: Stays, incumbent: Incumbent[Plan], deadline: Deadline, params: SolverParams
) -> None:
    """Sweep their vessels in the order of arrival, for as long as that pays."""
    assert incumbent.plan
    clusters, size = clusters_of(stays, incumbent.plan), params.laycan.freed
    large = (each for each in clusters if len(each.vessels) > params.laycan.solved_whole)
    vessels = (stays.instance.vessels[at] for cluster in large for at in cluster.vessels)
    queue = [vessel.id for vessel in sorted(vessels, key=lambda vessel: vessel.arrival)]

    def move(freed: list[str], limit: Deadline) -> None:
        assert incumbent.plan
        near, cutoff = _around(stays, incumbent.plan, freed), incumbent.value - ROUNDING
        if near.floor < cutoff:
            near = near.within_reach(incumbent.value)
            better, _ = solve_integer(near, limit, params, cutoff, params.laycan.nodes)
            if better is not None and stays.value(better) < cutoff:
                incumbent.offer(better)

    firsts = range(0, len(queue) - size // 2, max(1, size // 2))
    moves = [partial(move, queue[first : first + size]) for first in firsts]
    sweep_neighbourhoods(incumbent, moves, deadline)


def _around(stays: Stays, plan: Plan, freed: Collection[str]) -> Stays:
    """The others keep their position and first layday, but may load in another order."""
    ways = dict(stays.ways)
    for stay in plan.stays:
        if stay.vessel not in freed:
            way = replace(stays.way_of(stay), positions=(stay.position,))
            ways[stay.vessel] = [way.only(way.layday == stay.first_layday)]
    return replace(stays, ways=ways)
