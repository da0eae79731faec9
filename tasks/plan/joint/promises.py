"""What the published plan and the planner's pins ask of the terminals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from ....schemas.errors import InputError
from ....schemas.results.schedule import ScheduledCall
from ....schemas.settings.places import name_key
from ....schemas.settings.port import HOUR
from ..builders.port_call.promises import pins_in_force
from ..builders.stay_rules import berth_named
from ..call import Call
from ..context import PlanningContext
from ..hints import published_rows
from ..request import Pin
from .terminal import Booking, Place, Terminal, Times


@dataclass(frozen=True)
class Promises:
    told: Mapping[str, ScheduledCall]
    """The rows of the published plan, by the present names of their calls."""
    told_places: Mapping[str, Place | None]
    pins: Mapping[str, Pin]
    newly_pinned: frozenset[str]
    pinned_places: Mapping[str, Place]
    kept_longer: Mapping[str, timedelta]
    """How much later a what-if has each ship leave that is at a terminal already."""
    frozen_until: datetime

    @classmethod
    def of(
        cls, context: PlanningContext, calls: Mapping[str, Call], terminals: Sequence[Terminal]
    ) -> Self:
        told = published_rows(context, list(calls.values()))
        standing, new = pins_in_force(context.request, list(calls.values()), told)
        pins, places = standing | new, {}
        for terminal in terminals:
            served = {vessel.id for vessel in getattr(terminal.problem.instance, "vessels", ())}
            for name, pin in list(pins.items()):
                try:
                    if pin.berth and name in served:
                        places[name] = terminal.place_at(name, pin.berth)
                        pins[name] = replace(pin, berth=berth_named(pin.berth, context.port).id)
                    elif pin.berth and name not in terminal.calls:
                        _require_no_quay(name, berth_named(pin.berth, context.port).id, terminal)
                except InputError:
                    if name in new:
                        raise
        late = {name_key(name): by for name, by in context.request.what_if.late}
        there = (c.name for each in terminals for c in each.calls.values() if c.alongside)
        return cls(
            told,
            {name: hint.place for each in terminals for name, hint in each.problem.hints.items()},
            pins,
            frozenset(new),
            places,
            {name: late[name_key(name)] for name in there if name_key(name) in late},
            context.as_of + context.port.planning.freeze,
        )

    def times(self, terminal: Terminal, afresh: Mapping[str, Booking]) -> dict[str, Times]:
        """Return the promises that a terminal could keep, given its plan without any."""
        own = ((name, self._times(terminal, name, booking)) for name, booking in afresh.items())
        return {name: times for name, times in own if times}

    def worth_changing(self, terminal: Terminal, afresh: Mapping[str, Booking]) -> set[str]:
        """Name the ships whose promised wait may be dearer than two changes of time."""
        price = 2 * terminal.port.costs.time_change
        return {
            name
            for name, times in self.times(terminal, afresh).items()
            if times.berths
            and not times.firm
            and afresh[name].hourly * ((times.berths - afresh[name].start) / HOUR) > price
        }

    def _times(self, terminal: Terminal, name: str, afresh: Booking) -> Times | None:
        call, told = terminal.calls[name], self.told.get(name)
        if pin := self.pins.get(name):
            times = (None, pin.at) if call.alongside else (pin.at, None)
            return Times(*times, self.pinned_places.get(name), firm=True)
        if told is None or name in self.kept_longer:
            return None
        leaves = None if told.departure_guessed or afresh.guessed else told.departs_at
        if call.eta is None:
            return Times(leaves=leaves, firm=bool(leaves and leaves < self.frozen_until))
        berths, now = told.laycan_from or told.berthed_at, terminal.problem.grid.origin
        if berths is None or berths < min(afresh.start, max(call.eta, now)):
            return None
        frozen = (told.inbound_at or berths) < self.frozen_until
        return Times(berths, leaves, self.told_places.get(name), frozen)


def _require_no_quay(vessel: str, berth: str, terminal: Terminal) -> None:
    if terminal.places().get(berth) == []:
        raise InputError(
            f"--pin: {berth} is on {terminal.name}, where {vessel} has no work. Choose another "
            "berth, or give her call this one with `berthwise calls update`."
        )
