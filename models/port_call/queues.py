"""Anneal the queues at the berths, as if the channel and the crews never held a vessel up.

Most of a plan's waiting is for berths, so this finds in milliseconds an order that is nearly best.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heapreplace
from random import Random

import numpy as np

from ..columns.arrays import Floats, Ints
from ..search.annealing import anneal
from ..search.deadline import Deadline
from .fcfs import first_come_first_served
from .instance import Call
from .plan import Plan, Stay
from .stays import Starts, Stays, list_stays

TRIES_A_CALL, COOLING, SWAPS = 200, 50, 0.4
HEAT_STEPS = 8
"""At first, a change is often accepted that costs as much as this many steps of a call's delay."""


@dataclass(frozen=True)
class _Visits:
    """For each step at which a call could reach one berth, its cheapest stay from then on."""

    arrivals: list[int]
    starts: list[int]
    leaves: list[int]
    costs: list[float]


_State = dict[str, tuple[tuple[str, ...], float]]
"""Each berth's queue, and what it costs."""


def requeued(stays: Stays, first: Sequence[Stay], deadline: Deadline) -> Plan | None:
    """Improve the berths and the order of a plan, and book the calls greedily in that order."""
    turns = _annealed(stays, first, deadline)
    if not turns:
        return None
    calls = tuple(_in_turn(call, turns.get(call.id)) for call in stays.instance.calls)
    narrowed = list_stays(stays.instance.model_copy(update={"calls": calls}))
    found = first_come_first_served(narrowed, deadline.untimed())
    return found and found[0]


def _in_turn(call: Call, turn: tuple[str, int] | None) -> Call:
    """Have a call ask for this berth and this start, or else for its last start."""
    if call.inbound is None:
        return call
    start = turn[1] if turn else max((last for _, last in call.inbound.windows), default=0)
    inbound = call.inbound.model_copy(update={"target": start, "fixed_change_cost": 0})
    berths = {turn[0]: call.berths[turn[0]]} if turn else call.berths
    return call.model_copy(update={"inbound": inbound, "berths": berths})


def _annealed(
    stays: Stays, first: Sequence[Stay], deadline: Deadline
) -> dict[str, tuple[str, int]]:
    """Return the berth and the start of each arrival that is served."""
    queues = _Queues(stays)
    planned = {stay.call: (stay.inbound_start or 0, stay.berth) for stay in first}
    places = {c: planned.get(c, (stays.horizon, own[0])) for c, own in queues.berths.items()}
    if not places:
        return {}
    order = sorted(places, key=places.__getitem__)
    state = {b: queues.priced(b, [c for c in order if places[c][1] == b]) for b in queues.free}
    delays = [call.inbound.delay_cost for call in stays.instance.calls if call.inbound]
    heat, tries = HEAT_STEPS * float(np.median(delays)), TRIES_A_CALL * len(places)
    best = anneal(queues, state, deadline, queues.random, tries=tries, heat=heat, cooling=COOLING)
    return {
        call: (berth, start)
        for berth, (queue, _) in best.items()
        for call, (start, _) in zip(queue, queues.served(berth, queue), strict=True)
        if start is not None
    }


class _Queues:
    def __init__(self, stays: Stays) -> None:
        instance, self.random = stays.instance, Random(0)
        self.berths: dict[str, list[str]] = {}
        self.free = {b.id: [0] * min(b.slots, len(instance.calls)) for b in instance.berths}
        self._visits: dict[tuple[str, str], _Visits] = {}
        self._unserved = {call.id: call.unserved_cost or 1e12 for call in instance.calls}
        for call in instance.calls:
            for comes, goes in stays.options[call.id]:
                berth, visits = comes.berth.id, _visits(stays, comes, goes)
                if call.inbound:
                    self._visits[call.id, berth] = visits
                    self.berths.setdefault(call.id, []).append(berth)
                else:
                    heapreplace(self.free[berth], visits.leaves[0])
        self._calls = list(self.berths)

    def served(self, berth: str, queue: Sequence[str]) -> Iterator[tuple[int | None, float]]:
        """Yield each call's start, or None if its turn comes too late, and its cost."""
        free = self.free[berth].copy()
        for call in queue:
            visits = self._visits[call, berth]
            if (at := bisect_left(visits.arrivals, free[0])) == len(visits.arrivals):
                yield None, self._unserved[call]
            else:
                heapreplace(free, visits.leaves[at])
                yield visits.starts[at], visits.costs[at]

    def priced(self, berth: str, queue: Sequence[str]) -> tuple[tuple[str, ...], float]:
        return tuple(queue), sum(cost for _, cost in self.served(berth, queue))

    def rank(self, state: _State) -> tuple[float, float]:
        return 0, sum(cost for _, cost in state.values())

    def neighbour(self, state: _State, allowed: float) -> _State | None:
        """Move a call to any place in any of its queues, or swap it with another."""
        random, call = self.random, self.random.choice(self._calls)
        old = next(berth for berth in self.berths[call] if call in state[berth][0])
        new = random.choice(self.berths[call])
        queues = {berth: list(state[berth][0]) for berth in (old, new)}
        was = queues[old].index(call)
        if queues[new] and random.random() < SWAPS:
            other = queues[new][at := random.randrange(len(queues[new]))]
            if old not in self.berths[other]:
                return None
            queues[old][was], queues[new][at] = other, call
        else:
            del queues[old][was]
            queues[new].insert(random.randint(0, len(queues[new])), call)
        changed = {berth: self.priced(berth, queue) for berth, queue in queues.items()}
        dearer = sum(cost - state[berth][1] for berth, (_, cost) in changed.items())
        return state | changed if dearer <= allowed else None


def _visits(stays: Stays, comes: Starts, goes: Starts) -> _Visits:
    choices = stays.choices
    exit_costs = choices.exit_cost[goes.parts]
    exits = _cheapest_onward(exit_costs)[choices.first_exit[comes.parts] - goes.first]
    costs = choices.entry_cost[comes.parts] + exit_costs[exits]
    best = _cheapest_onward(costs)
    columns = comes.steps + comes.duration, comes.steps[best], goes.steps[exits[best]], costs[best]
    return _Visits(*(each.tolist() for each in columns))


def _cheapest_onward(costs: Floats) -> Ints:
    """Return, for each place, the first of the cheapest places from there on."""
    least = np.flatnonzero(costs == np.minimum.accumulate(costs[::-1])[::-1])
    return least[np.searchsorted(least, np.arange(len(costs)))]
