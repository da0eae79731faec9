"""This module lists every stay that could be part of a plan below a cut-off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...columns.arrays import Bools, Floats, Ints
from ...columns.spans import in_windows, open_until
from ...search.deadline import Deadline
from ..lower_bounds import cheapest_work, minima
from ..terminal import Calls, Terminal

MOST_STAYS = 3_000_000


@dataclass(frozen=True)
class Stays:
    vessel: Ints
    position: Ints
    start: Ints
    done: Ints
    """The work is over by this step. Only under continuous work can the stay end later."""
    end: Ints
    cranes: Ints
    """These are the fewest cranes that could do the work in the time."""
    cost: Floats
    least_cost: Floats
    """This includes the least that its cranes could cost."""

    def __len__(self) -> int:
        return len(self.vessel)

    def only(self, kept: Bools) -> "Stays":
        return Stays(*(column[kept] for column in vars(self).values()))


def list_stays(
    terminal: Terminal,
    positions: Mapping[int, Sequence[int]],
    steps: range,
    fixed: Calls,
    cutoff: float,
    deadline: Deadline,
) -> Stays | None:
    """List the stays of the vessels in `positions`, within `steps` and clear of `fixed`.

    Empty if a vessel has none, and None if there are too many to list.
    """
    spans = {
        n: range(max(steps.start, terminal.opens[n]), min(steps.stop, terminal.closes[n]))
        for n in positions
    }
    if sum(len(positions[n]) * (len(span) + 1) ** 2 // 2 for n, span in spans.items()) > MOST_STAYS:
        return None
    parts = []
    for vessel, allowed in positions.items():
        for position in allowed:
            if not deadline.left:
                return None
            parts.append(_at(terminal, vessel, position, spans[vessel], fixed))
    stays = Stays(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))
    while len(stays) and deadline.left:
        least = _with_the_others(terminal, list(positions), stays)
        if (kept := least < cutoff).all():
            break
        stays = stays.only(kept)
    return stays


def _at(terminal: Terminal, vessel: int, position: int, span: range, fixed: Calls) -> Stays:
    ship = terminal.vessels[vessel]
    start, done = (index + span.start for index in np.triu_indices(len(span) + 1, 1))
    end = terminal.may_leave[vessel].each_next(done)
    bays = terminal.bays(vessel, position)
    cranes, crane_cost = np.zeros(len(start), np.int64), np.full(len(start), np.inf)
    if all(terminal.reaching(cell) for cell, steps in bays if steps):
        for minimum in reversed(minima(terminal, vessel, position)):
            fits = done - start >= minimum.steps
            cranes[fits], crane_cost[fits] = (
                minimum.cranes,
                np.minimum(crane_cost[fits], minimum.cost),
            )
    if terminal.continuous[vessel]:
        spare = done - start - sum(steps for _, steps in bays)
        crane_cost += cheapest_work(terminal) * spare.clip(0)
    cost = (
        ship.position_cost * abs(position - ship.preferred_position)
        + ship.early_cost * (ship.eta - start).clip(0)
        + ship.late_cost * (start - ship.eta).clip(0)
        + ship.overdue_cost * (end - ship.due).clip(0)
    )
    kept = np.isfinite(crane_cost) & ((start == 0) | (not ship.alongside))
    if terminal.hindered[vessel]:
        kept &= in_windows(None if ship.alongside else ship.windows_in, start)
        kept &= (end == done) | terminal.continuous[vessel]
        kept &= end <= open_until(terminal.closed(vessel, position), start)
    for other in fixed:
        if terminal.in_the_way(vessel, position, other):
            kept &= (end <= other.start) | (start >= other.end)
    same = np.ones(len(start), np.int64)
    place = vessel * same, position * same
    return Stays(*place, start, done, end, cranes, cost, cost + crane_cost).only(kept)


def _with_the_others(terminal: Terminal, vessels: list[int], stays: Stays) -> Floats:
    """Add to each stay's bound the cheapest of each other vessel before, after or beside it."""
    far_end = stays.position + np.array([v.length for v in terminal.vessels])[stays.vessel]
    sides = (
        (stays.end, stays.start),
        (-stays.start, -stays.end),
        (far_end, stays.position),
        (-stays.position, -far_end),
    )
    least = stays.least_cost.copy()
    for vessel in vessels:
        own = stays.vessel == vessel
        clear = [_cheapest_up_to(edge[own], stays.least_cost[own], limit) for edge, limit in sides]
        least += np.where(own, 0, np.minimum.reduce(clear))
    return least


def _cheapest_up_to(keys: Ints, costs: Floats, limits: Ints) -> Floats:
    order = np.argsort(keys)
    running = np.minimum.accumulate(np.r_[np.inf, costs[order]])
    return running[np.searchsorted(keys[order], limits, side="right")]
