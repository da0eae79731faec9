"""A bound: put a price on each resource at each step, and let every vessel and job choose."""

from dataclasses import replace

import numpy as np

from ..columns.arrays import Floats
from ..search.deadline import Deadline
from ..search.solver_params import LaycanParams
from ..search.subgradient import PriceAscent
from .occupancy import Occupancy
from .pricing import Pricing
from .stays import ROUNDING, Stays


class Relaxation:
    """The Lagrangian relaxation, which prices this rule instead of stating it:

    the stays and the jobs that hold r at t <= capacity[r], for each resource r and step t
    """

    def __init__(self, stays: Stays, params: LaycanParams) -> None:
        self.stays, self._rounds = stays, params.price_rounds_a_vessel * len(stays.ways)
        listed = sum(len(way.layday) for ways in stays.ways.values() for way in ways)
        self._priced = listed <= params.most_priced
        self.pricings = [Pricing(stays.resources, w, self._priced) for w in stays.ways.values()]
        self._capacity = Occupancy(stays).free.astype(float)
        self.bound = stays.floor
        self.charges = [np.zeros(len(each.cost)) for each in self.pricings]
        """What each stay of each vessel pays at the prices that gave the bound."""

    def tighten(self, target: float, deadline: Deadline) -> None:
        """Raise the bound towards `target`, which is the cost of a plan."""
        if self._priced:
            free = np.zeros_like(self._capacity)
            self.bound, prices = PriceAscent().climb(
                self._relaxed, free, target, self._rounds, deadline
            )
            self.charges = [each.charges(prices) for each in self.pricings]

    def within_reach(self, value: float) -> Stays:
        """Drop the stays that, with their charges, would make a plan cost more than `value`."""
        spare, kept = value - self.bound + ROUNDING + 1e-9 * abs(value), {}
        for (vessel, ways), pricing, charges in zip(
            self.stays.ways.items(), self.pricings, self.charges, strict=True
        ):
            total = pricing.cost + charges
            near = pricing.by_way(total <= total.min() + spare)
            kept[vessel] = [way.only(own) for way, own in zip(ways, near, strict=True) if own.any()]
        return replace(self.stays, ways=kept)

    def _relaxed(self, prices: Floats) -> tuple[float, Floats]:
        excess = -self._capacity
        value = sum(each.choose(prices, excess) for each in self.pricings)
        for job in self.stays.instance.maintenance:
            held = self.stays.resources.of_job(job)
            running = np.r_[0, prices[held].sum(axis=0).cumsum()]
            starts = np.arange(job.earliest, job.latest + 1)
            paid = running[starts + job.duration] - running[starts]
            start = starts[paid.argmin()]
            excess[held, start : start + job.duration] += 1
            value += paid.min()
        return float(value - np.vdot(prices, self._capacity)), excess
