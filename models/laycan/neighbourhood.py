"""Improve a plan by solving for a few vessels at a time, while the rest keep their laydays."""

from random import Random

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import AdaptiveSize
from ..search.solver_params import SolverParams
from .formulation import solve_integer
from .plan import Plan
from .stays import ROUNDING, Stays


class NearbyVessels:
    """This move frees the vessels that wait or lie at the quay near a random step."""

    def __init__(
        self, stays: Stays, incumbent: Incumbent[Plan], params: SolverParams, random: Random
    ) -> None:
        self._stays, self._incumbent, self._params = stays, incumbent, params
        self._size = AdaptiveSize(params.laycan.neighbourhood, len(stays.ways))
        self._random = random

    def __call__(self, deadline: Deadline) -> None:
        stays, incumbent, random = self._stays, self._incumbent, self._random
        limits, plan = self._params.laycan.neighbourhood, incumbent.plan
        assert plan
        losses = [stays.cost(stay) - stays.cheapest(stay.vessel) + ROUNDING for stay in plan.stays]
        (centre,) = random.choices(range(len(losses)), losses)
        step = random.uniform(stays.instance.vessels[centre].arrival, plan.stays[centre].end)
        away = {
            stay.vessel: max(stay.first_layday - step, step - stay.end, 1) * random.uniform(1, 3)
            for stay in plan.stays
        }
        away[plan.stays[centre].vessel] = 0
        freed = sorted(away, key=away.__getitem__)[: self._size.size]
        near, cutoff = stays.holding(plan, but_for=freed), incumbent.value - ROUNDING
        if near.floor < cutoff:
            near, brief = near.within_reach(cutoff), deadline.within(limits.seconds)
            better, outcome = solve_integer(near, brief, self._params, cutoff, limits.nodes)
            self._size.adapt(outcome.finished)
            incumbent.offer(better)
