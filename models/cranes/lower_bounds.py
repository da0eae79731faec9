"""A vessel needs at least this much time and crane cost, whatever else is in port."""

import math
from itertools import pairwise
from typing import NamedTuple

from .terminal import Terminal


class Minimum(NamedTuple):
    """If exactly so many cranes work a vessel, it stays at least so long and they cost so much."""

    cranes: int
    steps: int
    cost: float
    crane_steps: int
    """The cranes spend at least this long on working it and on moving along it."""


def minima(terminal: Terminal, vessel: int, position: int) -> list[Minimum]:
    """Return a bound for each number of cranes that might do, wherever the bays lie.

    Between them the cranes pass every bay, so they travel all but the widest gaps. That travel
    lies within the hull and the stay, so no other vessel's minimum counts it too.
    """
    ship, continuous = terminal.vessels[vessel], terminal.continuous[vessel]
    if ship.min_cranes > len(terminal.cranes) or (continuous and not ship.bays):
        return []
    bays = [bay for bay in terminal.bays(vessel, position) if bay[1]]
    work = sum(steps for _, steps in bays)
    gaps = sorted((right[0] - left[0] for left, right in pairwise(bays)), reverse=True)
    in_turn = max(
        (sum(steps for at, steps in bays if 0 <= at - cell < terminal.spacing) for cell, _ in bays),
        default=1,
    )
    fees = [terminal.cranes[crane].assignment_cost for crane in terminal.by_fee]
    moving = min((crane.move_cost for crane in terminal.cranes), default=0)
    # With continuous work, one crane must be working while another moves.
    fewest = min(2, max(1, len(bays))) if continuous else min(1, len(bays))
    found = []
    for count in range(fewest, terminal.most_cranes[vessel] + 1):
        travel = sum(gaps[max(0, count - 1) :])
        steps = max(in_turn, math.ceil((work + travel) / max(1, count)))
        cost = sum(fees[: max(count, ship.min_cranes)]) + moving * travel
        found.append(Minimum(count, steps, cost + cheapest_work(terminal) * work, work + travel))
    return found


def cheapest_work(terminal: Terminal) -> float:
    return min((crane.work_cost for crane in terminal.cranes), default=0)


def minima_anywhere(terminal: Terminal, vessel: int) -> list[Minimum]:
    """Return the bounds that hold at every position, and fit between `earliest` and `latest`."""
    if not terminal.positions[vessel]:
        return []
    position = terminal.nearest(vessel, terminal.vessels[vessel].preferred_position)
    room = terminal.closes[vessel] - terminal.opens[vessel]
    return [minimum for minimum in minima(terminal, vessel, position) if minimum.steps <= room]


def alone(terminal: Terminal, vessel: int) -> float:
    """Return the least that this vessel can cost, or infinity if it has no stay even alone."""
    ship, least = terminal.vessels[vessel], math.inf
    may_berth, may_leave = terminal.may_berth[vessel], terminal.may_leave[vessel]
    for minimum in minima_anywhere(terminal, vessel):
        position = terminal.nearest(vessel, ship.preferred_position)
        last = 0 if ship.alongside else terminal.closes[vessel] - minimum.steps
        # The cost is linear in the start between these corners.
        ends = (ship.due, *may_leave.firsts, *may_leave.lasts, *(z + 1 for z in may_leave.lasts))
        corners = (ship.eta, *may_berth.firsts, *may_berth.lasts)
        for corner in (*corners, *(end - minimum.steps for end in ends)):
            if (start := max(terminal.opens[vessel], min(corner, last))) in may_berth:
                end = may_leave.next(start + minimum.steps)
                least = min(least, terminal.stay_cost(vessel, position, start, end) + minimum.cost)
    return least
