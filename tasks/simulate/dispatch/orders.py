"""What a plan tells the dispatcher: each ship's berth and turn, and each shift's pilots."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from ....models.fields import Direction
from ....models.port_call.instance import Instance, Movement
from ....models.port_call.plan import Plan

ShiftKey = tuple[int, str | None]
"""A shift is known by its end and its licence, since a plan may begin in the middle of it."""


class Visit(NamedTuple):
    """The steps that a ship is expected to take to reach one berth and to stay, and its price."""

    transit: int
    stay: int
    cost: float = 0


@dataclass(frozen=True, slots=True)
class Turn:
    berth: str
    due: int
    """The step at which the plan expects her to be ready."""
    start: int
    """The step at which the plan has her start in."""
    visits: Mapping[str, Visit]
    """The berths that she may use."""
    waiting_cost: float
    staying_cost: float = 0
    firm: bool = False
    """She goes only to this berth, not before her time, and nobody passes her there."""
    barred: Mapping[Direction, Sequence[tuple[int, int]]] = field(default_factory=dict)
    """The spans in which the rules let no movement of hers start, in order."""

    def first_start(self, direction: Direction, step: int) -> int:
        for first, end in self.barred.get(direction, ()):
            if step < end:
                return end if first <= step else step
        return step

    def later(self, steps: int) -> "Turn":
        barred = {
            direction: [(first + steps, end + steps) for first, end in spans]
            for direction, spans in self.barred.items()
        }
        return replace(self, due=self.due + steps, start=self.start + steps, barred=barred)


@dataclass(frozen=True)
class Orders:
    turns: Mapping[str, Turn] = field(default_factory=dict)
    pilots: Mapping[ShiftKey, int] = field(default_factory=dict)
    kept_until: Mapping[str, int] = field(default_factory=dict)
    """The ships that do not leave before a step, though their work is done."""
    leaving: Mapping[str, int] = field(default_factory=dict)
    """The step at which each ship that is alongside is expected to leave."""
    stays: Mapping[str, int] = field(default_factory=dict)
    """The estimated stays of ships that have no turn. Each is read only when the ship comes."""

    def renamed(self, names: Mapping[str, str], later: int) -> "Orders":
        """Return these orders for a port whose calls have other names, and whose clock is ahead."""
        turns = {names[n]: turn.later(later) for n, turn in self.turns.items() if n in names}
        pilots = {(end + later, licence): n for (end, licence), n in self.pilots.items()}
        kept, leaving = (
            {names[name]: step + later for name, step in steps.items() if name in names}
            for steps in (self.kept_until, self.leaving)
        )
        return Orders(turns, pilots, kept, leaving)


def orders_of(
    instance: Instance, plan: Plan, firm: Collection[str] = (), other_berth: float = 0
) -> Orders:
    """Read a plan's orders. The `firm` calls keep their planned times at the least.

    `other_berth` is the price of any berth but a call's first. The instance's own prices will not
    do, since they hold a call to the plan before this one.
    """
    calls, turns, kept, leaving = {call.id: call for call in instance.calls}, {}, {}, {}
    shifting = {call.after for call in instance.calls if call.shift}
    for stay in plan.stays:
        call = calls[stay.call]
        if call.inbound and stay.inbound_start is not None:
            visits = {
                b: Visit(call.duration("in", b), own.handling, other_berth * (n > 0))
                for n, (b, own) in enumerate(call.berths.items())
            }
            turns[call.id] = Turn(
                stay.berth,
                min(call.inbound.target, stay.inbound_start),
                stay.inbound_start,
                visits,
                sum(movement.delay_cost for _, movement in call.movements()),
                call.outbound.delay_cost if call.outbound else 0,
                call.id in firm,
                {direction: _barred(movement) for direction, movement in call.movements()},
            )
        else:
            leaving[call.id] = stay.outbound_start or call.berths[stay.berth].handling
        if stay.outbound_start is not None and (call.id in firm or call.id in shifting):
            kept[call.id] = stay.outbound_start
    shifts = instance.pilots.shifts if instance.pilots else ()
    pilots = Counter(
        (shifts[route.shift].end, shifts[route.shift].licence) for route in plan.pilots
    )
    return Orders(turns, pilots, kept, leaving)


def _barred(movement: Movement) -> list[tuple[int, int]]:
    windows = [(0, movement.target - 1), *sorted(movement.windows)]
    gaps = ((last + 1, first) for (_, last), (first, _) in pairwise(windows))
    return [(first, end) for first, end in gaps if first < end]
