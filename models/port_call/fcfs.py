"""First come, first served: in order of arrival, each vessel takes its earliest valid stay."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..columns.arrays import Ints, ints
from ..columns.choices import Columns
from ..columns.integer import Solution
from ..columns.spans import FOREVER
from ..search.deadline import Deadline
from .alone import hold_if_alongside, with_those_alongside
from .crews import staffed
from .instance import Call
from .plan import Plan
from .stays import Starts, Stays
from .traffic import Traffic

SHIFT_TRIES = 200
"""At most this many stays are tried for a vessel that must then find room at its next berth."""


@dataclass(frozen=True)
class _Booking:
    call: str
    entry: int
    exit: int
    gone: int


_Booked = tuple[Traffic, list[_Booking]]


@dataclass(frozen=True)
class Served:
    """The port after the first calls of a queue. A call brings the shifts that follow it."""

    stays: Stays
    shifts_to: dict[str | None, Call]
    traffic: Traffic
    booked: dict[str, _Booking]

    @staticmethod
    def none_yet(stays: Stays) -> "Served":
        shifts_to = {call.after: call for call in stays.instance.calls if call.shift}
        # A vessel alongside holds its berth until its departure is booked.
        return Served(stays, shifts_to, with_those_alongside(stays), {})

    def chain(self, call: Call) -> list[Call]:
        return [call, *(self.chain(self.shifts_to[call.id]) if call.id in self.shifts_to else ())]

    def may_refuse(self, call: Call) -> bool:
        return all(each.unserved_cost is not None for each in self.chain(call))

    def with_call(self, call: Call) -> "Served | None":
        ready = self.booked[call.after].gone if call.after in self.booked else 0
        if not (found := _book(self.stays, self.without(call).traffic, self.chain(call), ready)):
            return None
        return replace(self, traffic=found[0], booked=self.booked | {b.call: b for b in found[1]})

    def without(self, call: Call) -> "Served":
        return replace(self, traffic=hold_if_alongside(self.traffic, self.stays, call, -1))

    def plan(self) -> tuple[Plan, Columns]:
        """Return the plan, in which the calls that are not booked go unserved."""
        stays, own = self.stays, self.booked.values()
        columns = Columns.union(
            Columns(ints([[b.entry for b in own]]), ints([[b.exit for b in own]])),
            *(column for call, column in stays.unserved.items() if call not in self.booked),
        )
        duties = [roster.duties() for roster in self.traffic.rosters]
        return staffed(stays.instance, stays.decode(columns), duties), columns


def first_come_first_served(
    stays: Stays, deadline: Deadline, first: Collection[str] = ()
) -> tuple[Plan, Columns] | None:
    """Return the greedy plan, or None if a call that must be served finds no room.

    Once time is up, the calls that may go unserved do. The calls in `first` jump the queue.
    """
    found = plan_or_unplaced(stays, deadline, first)
    return None if isinstance(found, Call) else found


def solution_of(stays: Stays, plan: Plan, columns: Columns) -> Solution:
    """Price a greedy plan, which costs its columns and its pilots' wages."""
    pilots = stays.instance.pilots
    wages = sum(pilots.shifts[route.shift].cost for route in plan.pilots) if pilots else 0
    return Solution(columns, float(stays.choices.cost(columns).sum() + wages), plan=plan)


def plan_or_unplaced(
    stays: Stays, deadline: Deadline, first: Collection[str] = ()
) -> tuple[Plan, Columns] | Call:
    """Return the greedy plan, or the call that must be served and finds no room.

    A vessel alongside that finds none goes to the head of the queue, which is served again.
    """
    queue = sorted(order_of_arrival(stays), key=lambda call: call.id not in first)
    ahead = set[str]()
    while isinstance(found := _serve(stays, [*queue], deadline), Call):
        if found.inbound or found.id in ahead or not deadline.left:
            break
        ahead.add(found.id)
        queue.insert(0, queue.pop(queue.index(found)))
    return found


def _serve(stays: Stays, queue: list[Call], deadline: Deadline) -> tuple[Plan, Columns] | Call:
    served, retried = Served.none_yet(stays), set[str]()
    while queue:
        call = queue.pop(0)
        after = served.with_call(call) if deadline.left or not served.may_refuse(call) else None
        if after:
            served = after
        elif call.inbound is None and call.id not in retried:
            # The berth it shifts to may be held by a vessel whose departure is not booked yet.
            retried.add(call.id)
            queue.insert(sum(each.inbound is None for each in queue), call)
        elif served.may_refuse(call):
            served = served.without(call)
        else:
            return call
    return served.plan()


def order_of_arrival(stays: Stays) -> list[Call]:
    """Put vessels alongside first, and no call before one that it is after. Leave shifts out.

    Among those, a start that has been promised goes before one that has not, the firmest first.
    """
    calls = {call.id: call for call in stays.instance.calls}

    def arrival(call: Call) -> tuple[bool, float, int, int]:
        first = call.inbound or call.outbound
        loose, step = (-first.fixed_change_cost, first.target) if first else (0, 0)
        if call.after is None:
            return call.inbound is not None, loose, step, 0
        before = arrival(calls[call.after])
        if before[0]:
            loose, step = max((loose, step), before[1:3])
        return True, loose, step, before[3] + 1

    return sorted((call for call in calls.values() if not call.shift), key=arrival)


def _book(stays: Stays, traffic: Traffic, chain: list[Call], ready: int) -> _Booked | None:
    """Book a call and the shifts that follow it, all or none."""
    for after, booking in islice(_valid_stays(stays, traffic, chain[0], ready), SHIFT_TRIES):
        if len(chain) == 1:
            return after, [booking]
        if rest := _book(stays, after, chain[1:], booking.gone):
            return rest[0], [booking, *rest[1]]
    return None


def _valid_stays(
    stays: Stays, traffic: Traffic, call: Call, ready: int
) -> Iterator[tuple[Traffic, _Booking]]:
    """Yield the stays that fit, earliest first. A start before the target is a last resort."""
    choices = stays.choices
    candidates: list[tuple[Ints, ...]] = []
    for option, (comes, leaves) in enumerate(stays.options[call.id]):
        first = choices.first_exit[comes.parts] - leaves.first
        free = traffic.free_until(comes.berth, comes.steps + comes.duration)
        in_turn = comes.steps == ready if call.shift else comes.steps >= ready
        at = np.flatnonzero(in_turn & (leaves.steps[first] <= free))
        at = at[traffic.clear(comes, comes.steps[at])]
        fields = (
            comes.first + at,
            _turn(comes, comes.steps[at]),
            leaves.steps[first[at]],
            free[at],
        )
        candidates.append((np.full_like(at, option), *fields))
    option, entry, turn, done, free = (ints(each[n] for each in candidates) for n in range(5))
    for at in map(int, np.lexsort((done, choices.entry_cost[entry], turn))):
        comes, leaves = stays.options[call.id][option[at]]
        start = int(comes.steps[entry[at] - comes.first])
        exits = np.arange(int(choices.first_exit[entry[at]]), int(choices.last_exit[entry[at]]))
        exits = exits[leaves.steps[exits - leaves.first] <= free[at]]
        arrived = traffic.with_movement(comes, start)
        exits = exits[arrived.clear(leaves, leaves.steps[exits - leaves.first])]
        for exit in exits[np.argsort(_turn(leaves, leaves.steps[exits - leaves.first]))]:
            end = int(leaves.steps[exit - leaves.first])
            after = arrived.with_movement(leaves, end)
            after = after.with_berth_held(comes.berth.id, start + comes.duration, end)
            yield after, _Booking(call.id, int(entry[at]), int(exit), end + leaves.duration)


def _turn(starts: Starts, steps: Ints) -> Ints:
    """Rank the starts: a promise first, then on from the target, then back from it."""
    movement = starts.movement
    late = steps - (movement.target if movement else 0)
    promised = movement.previous_start if movement and movement.fixed_change_cost else None
    return np.where(steps == promised, -1, np.where(late >= 0, late, FOREVER - late))
