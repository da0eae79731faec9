"""Anneals the order in which the greedy plan serves the calls.

Where one pilot or tug is scarce, first come, first served can cost twice the best plan, and the
integer programs are slow to mend so poor a start.
"""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from ..columns.choices import Prices
from ..columns.integer import Solution
from ..search.annealing import anneal
from ..search.deadline import Deadline
from ..search.solver_params import ReorderingParams
from .fcfs import Served, order_of_arrival, solution_of
from .instance import Call
from .stays import Stays


class _Turn(NamedTuple):
    call: Call
    served: Served
    """The port once this call has had its turn."""
    loss: float
    """What it pays above its least cost, with the wages of the pilots whom it calls out."""


def reordered(stays: Stays, deadline: Deadline, params: ReorderingParams) -> Solution | None:
    """Return the greedy plan of the best order found, unless the order of arrival has none."""
    queue = order_of_arrival(stays)
    if not (deadline.left and queue) or stays.choices.groups < len(stays.instance.calls):
        return None
    moves = _Moves(stays, params)
    turns = list(moves.turns(moves.empty, queue))
    if len(turns) < len(queue):
        return None
    for done in range(params.runs):
        before = moves.rank(turns)[1]
        heat, tries = params.heat * before / len(turns), params.tries_a_call * len(turns) * 2**done
        turns = anneal(
            moves, turns, deadline, moves.random, tries=tries, heat=heat, cooling=10, goal=0
        )
        if moves.rank(turns)[1] >= (1 - params.least_gain) * before:
            break
    return solution_of(stays, *turns[-1].served.plan())


class _Moves:
    def __init__(self, stays: Stays, params: ReorderingParams) -> None:
        choices, self.params = stays.choices, params
        self.choices, self.empty, self.random = choices, Served.none_yet(stays), Random(0)
        least = Prices(choices, choices.entry_cost, choices.exit_cost).per_group
        self.least = dict(zip((call.id for call in stays.instance.calls), least, strict=True))

    def rank(self, state: list[_Turn]) -> tuple[float, float]:
        return 0, sum(turn.loss for turn in state)

    def neighbour(self, state: list[_Turn], allowed: float) -> list[_Turn] | None:
        """Serve a changed queue, and give up once the rest of it is unlikely to repay a loss."""
        queue = self._changed(state)
        moved = [n for n, call in enumerate(queue) if call is not state[n].call]
        if not (moved and self._in_order(queue)):
            return None
        first, last = moved[0], moved[-1]
        turns, extra = state[:first], 0.0
        served = turns[-1].served if turns else self.empty
        left = sum(turn.loss for turn in state[first:])
        for at, turn in enumerate(self.turns(served, queue[first:]), first):
            turns.append(turn)
            extra, left = extra + turn.loss - state[at].loss, left - state[at].loss
            if at == last and turn.served.booked == state[at].served.booked and abs(extra) < 1e-6:
                return [*turns, *state[at + 1 :]]
            hope = left * (1 if at < last else self.params.hope ** (1 + at - last))
            if extra > allowed + hope:
                return None
        return turns if len(turns) == len(state) else None

    def turns(self, served: Served, queue: list[Call]) -> Iterator[_Turn]:
        """Serve the calls in turn, up to the first that must be served and finds no room."""
        for call in queue:
            after = served.with_call(call) or (served.may_refuse(call) and served.without(call))
            if not after:
                return
            paid = sum(self._cost(after, each) - self.least[each.id] for each in after.chain(call))
            yield _Turn(call, after, max(0, paid) + _wages(after) - _wages(served))
            served = after

    def _cost(self, served: Served, call: Call) -> float:
        if (own := served.booked.get(call.id)) is None:
            return call.unserved_cost or 0
        return self.choices.entry_cost[own.entry] + self.choices.exit_cost[own.exit]

    def _changed(self, state: list[_Turn]) -> list[Call]:
        """Move a call, likelier one that loses much, and often with those ahead at her berth."""
        random, queue = self.random, [turn.call for turn in state]
        (at,) = random.choices(range(len(state)), [math.sqrt(turn.loss) + 1e-9 for turn in state])
        first = max(0, at - 1 - int(random.expovariate(1 / self.params.reach)))
        if random.random() < 0.2:
            queue.insert(at, queue.pop(first))
            return queue
        booked, together = state[-1].served.booked, random.random() < 0.7
        berths = {name: self.choices.entry_place[own.entry] for name, own in booked.items()}

        def goes_ahead(call: Call) -> bool:
            before_her = berths.get(call.id) == berths.get(queue[at].id)
            return call is queue[at] or (before_her and (together or call.inbound is None))

        passed = sorted(queue[first : at + 1], key=goes_ahead, reverse=True)
        return [*queue[:first], *passed, *queue[at + 1 :]]

    def _in_order(self, queue: list[Call]) -> bool:
        places = {each.id: n for n, call in enumerate(queue) for each in self.empty.chain(call)}
        return all(places[call.after] < places[call.id] for call in queue if call.after)


def _wages(served: Served) -> float:
    rosters = served.traffic.rosters
    return sum(each.pool.shifts[unit.shift].cost for each in rosters for unit in each.units)
