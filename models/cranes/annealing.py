"""The annealer's moves change the vessels' orders, and route the cranes afresh each time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from ..search.annealing import anneal
from ..search.deadline import Deadline
from ..search.solver_params import CraneParams
from .routing import CraneOrder, Routed, route, routed
from .terminal import Terminal

_State = tuple[list[CraneOrder], list[Routed]]
"""A state is the orders, and the routing before the first of them and after each."""


def anneal_orders(
    terminal: Terminal,
    orders: list[CraneOrder],
    tries: int,
    deadline: Deadline,
    random: Random,
    params: CraneParams,
    goal: float = -math.inf,
) -> list[CraneOrder]:
    """Return the best orders met, or the first that make a plan which costs no more than `goal`."""
    stages = routed(terminal, orders)
    mean_cost = max(stages[-1].cost / len(orders), 1e-9)
    moves = _Rerouting(terminal, random, params.ripple, mean_cost)
    # The more vessels there are, the less time there is to settle again.
    heat = mean_cost / len(orders) * params.heat
    return anneal(
        moves,
        (orders, stages),
        deadline,
        random,
        tries=tries,
        heat=heat,
        cooling=params.cooling,
        goal=goal,
    )[0]


@dataclass(frozen=True)
class _Rerouting:
    terminal: Terminal
    random: Random
    ripple: int
    overrun_cost: float

    def rank(self, state: _State) -> tuple[float, float]:
        return state[1][-1].rank

    def neighbour(self, state: _State, allowed: float) -> _State | None:
        orders, stages = state
        changed = _changed(self.terminal, orders, stages[-1], self.random)
        if not (differ := [at for at, order in enumerate(orders) if changed[at] != order]):
            return None
        tried = stages[: differ[0] + 1]
        for at in range(differ[0], len(orders)):
            if (after := route(self.terminal, tried[-1], changed[at])) is None:
                return None
            judged = at >= min(differ[-1] + self.ripple, len(orders) - 1)
            if judged and self._energy(after) - self._energy(stages[at + 1]) > allowed:
                return None
            tried.append(after)
        return changed, tried

    def _energy(self, stage: Routed) -> float:
        return stage.cost + self.overrun_cost * stage.overrun


def _changed(
    terminal: Terminal, orders: list[CraneOrder], now: Routed, random: Random
) -> list[CraneOrder]:
    """Make one or more changes, to vessels that are near each other in the list."""
    orders, at = orders[:], random.randrange(len(orders))
    while True:
        near = min(max(at + random.choice((-3, -2, -1, -1, 1, 1, 2, 3)), 0), len(orders) - 1)
        draw = random.random()
        if draw < 0.15:
            orders.insert(near, orders.pop(at))
            at = near
        elif draw < 0.2:
            one, other = orders[at], orders[near]
            orders[at], orders[near] = (
                _instead(terminal, other, one),
                _instead(terminal, one, other),
            )
        else:
            orders[at] = random.choice(_CHANGES)(terminal, orders[at], now, random)
        if random.random() < 0.55:
            return orders
        at = random.choice((at, near))


def _stride(random: Random, most: int) -> int:
    """Draw a stride either way, as likely to be from 1 to 10 as from 10 to 100."""
    return random.choice((-1, 1)) * int((max(1, most) + 1) ** random.random())


def _placed(terminal: Terminal, order: CraneOrder, position: int) -> CraneOrder:
    return order._replace(position=terminal.nearest(order.vessel, position))


def _instead(terminal: Terminal, order: CraneOrder, other: CraneOrder) -> CraneOrder:
    return _blocked(terminal, _placed(terminal, order, other.position), other.first_crane)


def _nudge(terminal: Terminal, order: CraneOrder, now: Routed, random: Random) -> CraneOrder:
    stride = _stride(random, terminal.vessels[order.vessel].length // 2)
    return _placed(terminal, order, order.position + stride)


def _reberth(terminal: Terminal, order: CraneOrder, now: Routed, random: Random) -> CraneOrder:
    """Move to the preferred position, or beside a hull of about the same time, with its cranes."""
    vessel = terminal.vessels[order.vessel]
    at = next(n for n, call in enumerate(now.calls) if call.vessel == order.vessel)
    other = random.choice(now.calls[max(0, at - 4) : at + 5])
    beside = (
        other.position - vessel.length,
        other.position + terminal.vessels[other.vessel].length,
    )
    place = vessel.preferred_position if other.vessel == order.vessel else random.choice(beside)
    moved = _placed(terminal, order, place)
    cranes = (
        (moved.position - order.position) * len(terminal.cranes) / terminal.instance.quay_length
    )
    return _blocked(terminal, moved, order.first_crane + round(cranes + random.uniform(-1, 1)))


def _blocked(terminal: Terminal, order: CraneOrder, first: int) -> CraneOrder:
    return order._replace(first_crane=max(0, min(first, len(terminal.cranes) - len(order.shares))))


def _next_cranes(terminal: Terminal, order: CraneOrder, now: Routed, random: Random) -> CraneOrder:
    return _blocked(terminal, order, order.first_crane + random.choice((-1, 1)))


def _more_or_fewer(
    terminal: Terminal, order: CraneOrder, now: Routed, random: Random
) -> CraneOrder:
    count = len(order.shares) + random.choice((-1, 1))
    count = max(1, min(count, terminal.most_cranes[order.vessel]))
    first = order.first_crane + random.choice((0, len(order.shares) - count))
    return _blocked(terminal, order._replace(shares=(1.0,) * count, against=frozenset()), first)


def _reshare(terminal: Terminal, order: CraneOrder, now: Routed, random: Random) -> CraneOrder:
    shares = list(order.shares)
    at = random.randrange(len(shares))
    shares[at] = min(max(shares[at] * math.exp(random.gauss(0, 0.7) * random.random()), 0.1), 10)
    return order._replace(
        shares=tuple(shares), split_bays=order.split_bays ^ (random.random() < 0.3)
    )


def _turn(terminal: Terminal, order: CraneOrder, now: Routed, random: Random) -> CraneOrder:
    if random.random() < 0.5:
        return order._replace(rightward=not order.rightward, against=frozenset())
    return order._replace(against=order.against ^ {random.randrange(len(order.shares))})


def _retime(terminal: Terminal, order: CraneOrder, now: Routed, random: Random) -> CraneOrder:
    vessel = terminal.vessels[order.vessel]
    call = next(call for call in now.calls if call.vessel == order.vessel)
    if vessel.alongside:
        return order
    if random.random() < 0.3:
        return order._replace(release=random.choice((vessel.eta, vessel.earliest)))
    return order._replace(release=call.start + _stride(random, (call.end - call.start) // 2))


_CHANGES: tuple[Callable[[Terminal, CraneOrder, Routed, Random], CraneOrder], ...] = (
    _nudge,
    _reberth,
    _next_cranes,
    _more_or_fewer,
    _reshare,
    _turn,
    _retime,
)
