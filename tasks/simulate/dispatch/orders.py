"""What a plan tells the dispatcher: each ship's berth and turn, and each shift's pilots."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from ....models.port_call.instance import Instance
from ....models.port_call.plan import Plan

ShiftKey = tuple[int, str | None]
"""A shift is known by its end and its licence, since a plan may begin in the middle of it."""


@dataclass(frozen=True, slots=True)
class Turn:
    berth: str
    due: int
    """The step at which the plan expects her to be ready."""
    start: int
    """The step at which the plan has her start in."""
    stay: int
    """The steps for which the plan expects her to hold the berth."""
    waiting_cost: float
    firm: bool = False
    """She goes only to this berth, not before her time, and nobody passes her there."""


@dataclass(frozen=True)
class Orders:
    turns: Mapping[str, Turn] = field(default_factory=dict)
    pilots: Mapping[ShiftKey, int] = field(default_factory=dict)
    kept_until: Mapping[str, int] = field(default_factory=dict)
    """The ships that do not leave before a step, though their work is done."""

    def renamed(self, names: Mapping[str, str], later: int) -> "Orders":
        """Return these orders for a port whose calls have other names, and whose clock is ahead."""
        turns = {
            names[name]: replace(turn, due=turn.due + later, start=turn.start + later)
            for name, turn in self.turns.items()
            if name in names
        }
        pilots = {(end + later, licence): n for (end, licence), n in self.pilots.items()}
        kept = {
            names[name]: step + later for name, step in self.kept_until.items() if name in names
        }
        return Orders(turns, pilots, kept)


def orders_of(instance: Instance, plan: Plan, firm: Collection[str] = ()) -> Orders:
    """Read a plan's orders. The `firm` calls keep their planned times at the least."""
    calls, turns, kept = {call.id: call for call in instance.calls}, {}, {}
    shifting = {call.after for call in instance.calls if call.shift}
    for stay in plan.stays:
        call = calls[stay.call]
        if call.inbound and stay.inbound_start is not None:
            turns[call.id] = Turn(
                stay.berth,
                min(call.inbound.target, stay.inbound_start),
                stay.inbound_start,
                call.berths[stay.berth].handling,
                sum(movement.delay_cost for _, movement in call.movements()),
                call.id in firm,
            )
        if stay.outbound_start is not None and (call.id in firm or call.id in shifting):
            kept[call.id] = stay.outbound_start
    shifts = instance.pilots.shifts if instance.pilots else ()
    pilots = Counter(
        (shifts[route.shift].end, shifts[route.shift].licence) for route in plan.pilots
    )
    return Orders(turns, pilots, kept)
