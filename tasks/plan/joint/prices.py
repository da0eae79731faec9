"""The prices on the movements of the terminals' ships: to steer a round, and then in truth."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ....models.fields import DIRECTIONS, Direction, Repositioning
from ....models.port_call.instance import Call, Instance, Movement
from ....schemas.results.schedule import ScheduledCall
from ....schemas.settings.port import HOUR, Port
from ..call import Call as Visit
from ..grid import Grid
from ..rules.apply import intersect
from ..rules.priority import priority_of
from .terminal import FIRM, MOVEMENTS, Booking, Leeway

CLOSE_BEHIND = 2 * HOUR
"""A late departure holds up the next ship at its place if she is due within this time."""
EARLY_SHARE = 0.25
"""It steers a ship to her terminal's time that an hour early costs this share of an hour late."""


@dataclass(frozen=True)
class Prices:
    port: Port
    grid: Grid
    calls: Mapping[str, Visit]
    """The terminals' ships that have movements."""
    bookings: Mapping[str, Booking]
    moved: Collection[str]
    """Those that lie elsewhere than the published plan had them."""
    not_before: Mapping[str, datetime]

    def true(self, instance: Instance) -> Instance:
        """Charge for the time that a ship is kept, and for nothing that her terminal counts."""

        def terms(call: Call, way: Direction, _: Movement) -> dict[str, Any]:
            if call.id not in self.calls:
                return {}
            if way == "in":
                return {"delay_cost": 0}
            due = max(self.bookings[call.id].due, self._ready(call.id))
            return {"target": self.grid.up(due), "delay_cost": self.grid.cost(self._kept(call.id))}

        return self._with(instance, terms)

    def steering(
        self, earlier: Mapping[str, ScheduledCall] | None, pressure: float, instance: Instance
    ) -> Instance:
        """Charge for missing a terminal's time, and for leaving one that an earlier round gave."""
        costs, promised = self.port.costs, any(m.fixed_change_cost for m in _moves(instance))
        # The greedy plan books the firmest start first. So that the terminals' ships come in
        # their turn, all their starts are equally firm, unless one is frozen.
        firm = max(costs.time_change, costs.waiting_per_hour * pressure)
        if not (earlier or promised):
            firm = self.grid.cost(costs.waiting_per_hour)

        def terms(call: Call, way: Direction, move: Movement) -> dict[str, Any]:
            own = self._aim(call, way, move, pressure) if call.id in self.calls else {}
            start = self._still_good(earlier or {}, call, way, move, own.get("target"))
            if start is None and move.fixed_change_cost:
                start = move.previous_start
            if start is None and own and way == "in":
                start = own["target"]
            if start is None:
                return own
            price = firm if own else costs.waiting_per_hour
            if start == move.previous_start:
                return own | {"fixed_change_cost": max(price, move.fixed_change_cost)}
            return own | {"previous_start": start, "fixed_change_cost": price, "change_cost": 0}

        return self._with(instance, terms)

    def leading(self, leeways: Mapping[str, Leeway], instance: Instance) -> Instance:
        """Charge what the terminals would, so that the movements may choose times and order."""

        def terms(call: Call, way: Direction, move: Movement) -> dict[str, Any]:
            if call.id not in self.calls:
                return {}
            own, grid, booking = leeways.get(call.id), self.grid, self.bookings[call.id]
            if way == "out":
                unseen = self.bookings.keys() - taking_turns(booking, self.bookings, self.calls)
                knock_on = self._knock_on(call.id, 1, unseen)
                ready = self._ready(call.id)
                due = own.due if own else max(ready, self.calls[call.id].etd or ready)
                due = max(due, booking.end) if knock_on else due
                return {
                    "target": grid.up(due),
                    "delay_cost": grid.cost(self._kept(call.id) + knock_on),
                }
            if own is None:
                return self._aim(call, way, move, 1)
            transit = call.duration("in", booking.berth.id)
            first = grid.down(own.earliest) - transit
            # She would lose the time from berthing to her terminal's next start unseen.
            starts = {grid.down(each) - transit for each in own.starts or ()}
            starts |= {move.previous_start or 0, *range(first + 1)}
            spans = tuple((step, step) for step in sorted(starts))
            windows = intersect(move.windows, spans)
            allowed = {"windows": windows, "window_rules": move.window_rules | {MOVEMENTS: spans}}
            return (allowed if own.starts and windows else {}) | {
                "target": first,
                "delay_cost": grid.cost(own.hourly),
                "early_cost": grid.cost(EARLY_SHARE * self._kept(call.id)),
            }

        return self._with(instance, terms)

    def _still_good(
        self,
        earlier: Mapping[str, ScheduledCall],
        call: Call,
        way: Direction,
        move: Movement,
        target: int | None,
    ) -> int | None:
        """Return the start that the last round gave, if her terminal has planned around it."""
        row = earlier.get(call.id)
        if not (had := row and (row.inbound_at if way == "in" else row.departs_at)):
            return None
        start = self.grid.up(had)
        too_late = way == "in" and target is not None and start > target
        return None if too_late or not any(a <= start <= b for a, b in move.windows) else start

    def _aim(self, call: Call, way: Direction, move: Movement, pressure: float) -> dict[str, Any]:
        booking, grid = self.bookings[call.id], self.grid
        # A terminal with longer steps loses a whole one to the shortest delay.
        coarse = max(1, booking.step / grid.step)
        if way == "out":
            knock_on = self._knock_on(call.id, coarse * pressure)
            target = max(grid.up(self._ready(call.id)), grid.down(booking.end), move.target)
            return {"target": target, "delay_cost": grid.cost(self._kept(call.id) + knock_on)}
        hourly = max(booking.hourly, self._kept(call.id))
        starts_in = grid.down(booking.start) - call.duration("in", booking.berth.id)
        return {
            "target": max(starts_in, move.target),
            "delay_cost": grid.cost(coarse * pressure * hourly),
            "early_cost": grid.cost(EARLY_SHARE * hourly),
        }

    def _knock_on(self, name: str, factor: float, unseen: Collection[str] | None = None) -> float:
        """Return what it costs the ships behind her, or some of them, if she leaves 1 h late."""
        booking = self.bookings[name]
        behind = (
            other.hourly
            for vessel, other in self.bookings.items()
            if other.space & booking.space
            and 0 * HOUR <= other.start - booking.end < CLOSE_BEHIND
            and (unseen is None or vessel in unseen)
        )
        pressed = booking.not_after is not None and booking.not_after - booking.end < CLOSE_BEHIND
        return factor * sum(behind) + FIRM * self._kept(name) * pressed

    def _ready(self, name: str) -> datetime:
        worked_at = self.bookings[name].worked_at
        return max(worked_at, self.not_before.get(name, worked_at))

    def _kept(self, name: str) -> float:
        return self.port.costs.late_departure_per_hour * priority_of(self.calls[name], self.port)

    def _with(
        self, instance: Instance, terms: Callable[[Call, Direction, Movement], dict[str, Any]]
    ) -> Instance:
        def priced(call: Call) -> Call:
            changes: dict[str, Any] = {}
            if call.id in self.calls:
                berth = self.bookings[call.id].berth.id
                if berth not in call.berths and call.inbound:
                    return call
                # A ship that is alongside may have been given an extra place at her berth.
                cost = self.port.costs.berth_change * (call.id in self.moved)
                changes["berths"] = {
                    name: option.model_copy(update={"cost": cost})
                    for name, option in call.berths.items()
                    if name == berth or not call.inbound
                }
            for way, move in call.movements():
                changes[f"{way}bound"] = move.model_copy(update=terms(call, way, move))
            return call.model_copy(update=changes)

        return instance.model_copy(update={"calls": tuple(map(priced, instance.calls))})


def berth_slots(bookings: Collection[Booking], berth: str) -> int:
    """Count the most ships that a terminal has at one of its berths at once."""
    there = [each for each in bookings if each.berth.id == berth]
    return max(sum(each.start <= one.start < each.end for each in there) for one in there)


def taking_turns(
    booking: Booking, bookings: Mapping[str, Booking], moved: Collection[str]
) -> set[str]:
    """Name the ships that the movements keep apart from this one themselves, in any order."""
    there = {n: bookings[n] for n in moved if bookings[n].berth.id == booking.berth.id}
    return set(there) if berth_slots(there.values(), booking.berth.id) == 1 else set()


def _moves(instance: Instance) -> Iterator[Movement]:
    return (move for call in instance.calls for _, move in call.movements())


def relaxed(instance: Instance, handed: Collection[str], berths: Collection[str]) -> Instance:
    """Take out the terminals' ships, and all that they impose on the others at these berths.

    What is left costs no more than any plan of the movements, whatever the terminals hand over.
    """
    gone = [call for call in instance.calls if call.id in handed]
    moves = [move for call in gone for _, move in call.movements()]
    shortest = {
        "pilots": [c.duration(way, b) for c in gone for way, _ in c.movements() for b in c.berths],
        "tugs": [move.towage for move in moves if move.towage],
        "boatmen": [move.mooring for move in moves if move.mooring],
    }

    def alone(call: Call) -> Call:
        unlinked = {"after": None, "shift": False} if call.after in handed else {}
        return call.model_copy(update=unlinked)

    changes: dict[str, Any] = {
        "calls": tuple(alone(call) for call in instance.calls if call.id not in handed),
        "berths": tuple(
            berth.model_copy(update={"opens": 0, "closures": ()}) if berth.id in berths else berth
            for berth in instance.berths
        ),
    }
    for name, lengths in shortest.items():
        if (crew := getattr(instance, name)) and lengths:
            gaps = _with_shortcuts(crew.repositioning, min(lengths))
            changes[name] = crew.model_copy(update={"repositioning": gaps})
    return instance.model_copy(update=changes)


def _with_shortcuts(gaps: Repositioning, job: int) -> Repositioning:
    """A job the other way can bring a unit back sooner than it would reposition without one."""

    def least(last: Direction, following: Direction) -> int:
        by_a_job = (gaps.between(last, w) + job + gaps.between(w, following) for w in DIRECTIONS)
        return min(gaps.between(last, following), *by_a_job)

    return Repositioning.model_validate(
        {a: {b: least(a, b) for b in DIRECTIONS} for a in DIRECTIONS}
    )
