"""A bound that counts the competition for cranes: put a price on a crane's time, period by period.

It bounds the costs of berthing early and of leaving overdue. Where the hulls lie is left out, and
so are the cranes' order and their travel from one vessel to the next.
"""

import math

import numpy as np

from ..columns.arrays import Floats, Ints
from ..search.deadline import Deadline
from ..search.solver_params import CraneParams
from ..search.subgradient import PriceAscent
from .lower_bounds import minima_anywhere
from .terminal import Terminal


def crane_time_bound(
    terminal: Terminal, target: float, deadline: Deadline, params: CraneParams
) -> float:
    """Return the least that all vessels pay for being early and overdue, up to about `target`.

    The terminal must have a plan. This rule is priced instead of stated:
    the crane-steps of all vessels in period t <= cranes * the steps of t, for each period t
    """
    last = max(terminal.closes)
    edges = np.r_[0 : last : math.ceil(last / params.priced_periods), last]
    capacity = len(terminal.cranes) * np.diff(edges).astype(float)
    demands = [_Demand(terminal, at, edges) for at, most in enumerate(terminal.most_cranes) if most]

    def relaxed(prices: Floats) -> tuple[float, Floats]:
        excess = -capacity
        paid = sum(demand.choose(prices, excess) for demand in demands)
        return paid - float(prices @ capacity), excess

    return PriceAscent().climb(
        relaxed, np.zeros_like(capacity), target, params.price_rounds, deadline
    )[0]


def without_timing_costs(terminal: Terminal) -> Terminal:
    """Return the terminal with only the costs that `crane_time_bound` leaves out."""
    free = {"early_cost": 0, "overdue_cost": 0}
    vessels = tuple(vessel.model_copy(update=free) for vessel in terminal.vessels)
    return Terminal(terminal.instance.model_copy(update={"vessels": vessels}))


class _Demand:
    """A vessel chooses the period in which it leaves, and buys the cheapest crane time up to it."""

    def __init__(self, terminal: Terminal, number: int, edges: Ints) -> None:
        vessel, cranes = terminal.vessels[number], terminal.most_cranes[number]
        opens, minima = terminal.opens[number], minima_anywhere(terminal, number)
        steps = np.diff(edges.clip(opens, terminal.closes[number]))
        self.periods = np.flatnonzero(steps)
        self.most = cranes * steps[self.periods]
        self.needed = min(minimum.crane_steps for minimum in minima)
        # A step by which it is early gives it no more crane-steps than it may have cranes.
        self.early = vessel.early_cost / cranes * (edges[self.periods + 1] <= vessel.eta)
        leaves = np.maximum(edges[self.periods] + 1, opens + min(each.steps for each in minima))
        self.overdue = vessel.overdue_cost * np.maximum(0.0, leaves - vessel.due)
        self.overdue[self.most.cumsum() < self.needed] = np.inf

    def choose(self, prices: Floats, load: Floats) -> float:
        """Add its cheapest use of the cranes to `load`, and return what it then pays."""
        price = prices[self.periods] + self.early
        order = price.argsort(kind="stable")
        offered = self.most[order] * (order <= np.arange(len(order))[:, None])
        bought = np.diff(np.minimum(offered.cumsum(axis=1), self.needed), prepend=0)
        paid = self.overdue + bought @ price[order]
        load[self.periods[order]] += bought[paid.argmin()]
        return float(paid.min())
