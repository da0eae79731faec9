"""The Lagrangian bound is true for any duals, optimal or not."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from .arrays import Floats
from .choices import Prices
from .program import Program, Sense


@dataclass(frozen=True)
class Bound:
    """Every plan costs `value`, plus the reduced costs of its columns and side variables, plus
    the dual value of the capacity that it leaves unused. None of those terms is negative.
    """

    value: float
    duals: Floats
    prices: Prices
    side_prices: Floats


def bound_at(program: Program, duals: Floats) -> Bound:
    prices = program.prices(duals)
    side_prices = program.side_cost + program.side.T @ duals
    value = (
        prices.per_group.sum()
        + np.minimum(side_prices, 0) @ program.side_upper
        - duals @ program.capacity
    )
    return Bound(float(value), duals, prices, side_prices)


def with_exact_flows(program: Program, bound: Bound) -> Bound:
    """Keep the duals, but find the best ones for the rows that only hold crews' flows together.

    An arc may carry many units, so a small error in those duals costs the bound dearly.
    """
    nodes = np.flatnonzero((program.sense == Sense.AT_MOST) & ~program.plain)
    if not len(nodes):
        return bound
    duals = bound.duals.copy()
    duals[nodes] = 0
    flows = linprog(
        program.side_cost + program.side.T @ duals,
        program.side[nodes],
        program.capacity[nodes],
        bounds=np.c_[0 * program.side_upper, program.side_upper],
    )
    if not flows.success:
        return bound
    duals[nodes] = np.maximum(-flows.ineqlin.marginals, 0)
    return bound_at(program, duals)
