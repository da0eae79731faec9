"""Explain why a `berth-tug` plan leaves a ship unserved."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...reporting.wording import amount, first_few
from ...schemas.results.result import NOT_PLACED, Outcome
from ..explain.conflict import named_windows
from ..explain.unserved import BEHIND_THOSE_ALONGSIDE
from ..fields import DIRECTIONS
from .bookings import Booking
from .instance import Ship
from .stays import NONE, Stays, fits, last_useful_step, underpowered, ways_at
from .traffic import Timelines, Traffic, booked


def why_no_stay(stays: Stays, ship: Ship) -> str:
    """Say why a ship could not be served even in an empty port."""
    instance, fleet = stays.instance, stays.fleet
    if underpowered(ship, fleet):
        needs, count = f"it needs {amount(ship.horsepower)} horsepower", fleet.max_tugs
        if not count:
            return f"{needs}, and the port has no tug (0 horsepower)"
        best = f"the best {count} tugs have" if count > 1 else "the best tug has"
        return f"{needs}, and {best} {amount(fleet.most_horsepower)}"
    berths = [berth for berth in instance.berths if fits(ship, berth)]
    if not berths:
        if ship.berths == ():
            return "it may use no berth"
        which = "no berth" if ship.berths is None else "none of its berths"
        return f"{which} is of its size class, {ship.size_class}, or larger"
    always_open, last = berths[0].model_copy(update={"closures": ()}), last_useful_step(instance)
    any_time = ship.model_copy(update={"windows_in": None, "windows_out": None})
    if not ship.alongside and ship.eta + ship.max_late < 0:
        return f"it must come by step {ship.eta + ship.max_late}, before the horizon begins"
    if not any(ways_at(instance, any_time, always_open, 0, last)):
        ends = "berth" if ship.stays_on else "start its outbound tow"
        return f"it cannot {ends} within the horizon of {instance.horizon} steps"
    if not any(ways_at(instance, ship, always_open, 0, last)):
        windows = named_windows(map(ship.window_rules, DIRECTIONS))
        return f"its {windows} leave no time for its tows and its handling"
    return f"every stay open to it runs into a closure of {first_few(b.id for b in berths)}"


class Crowding:
    """Finds what crowds a ship out, by trying it against all bookings, then berths, then tugs."""

    def __init__(self, stays: Stays, bookings: Sequence[Booking]) -> None:
        self.stays, self.bookings, timelines = stays, bookings, Timelines(stays)
        at_berths = [replace(each, teams={}) for each in bookings]
        under_tow = [replace(each, released=each.berthed) for each in bookings]
        in_order = [replace(each, teams={}) for each in under_tow]
        leaving_at_once = [
            booked(number, ways[0], 0, 0, {})
            for number, ways in enumerate(stays.ways)
            if stays.instance.ships[number].alongside and len(ways) == 1
        ]
        self._alongside = Traffic(stays, leaving_at_once, timelines)
        self._all, self._berths, self._tugs, self._order, self._empty = (
            Traffic(stays, each, timelines)
            for each in (bookings, at_berths, under_tow, in_order, ())
        )

    def outcome(self, number: int) -> Outcome:
        name, proven = self.stays.instance.ships[number].id, self._whatever_the_plan(number)
        reason = proven or self._in_this_plan(number)
        return Outcome(name, served=False, unserved_reason=reason, crowded_out=not proven)

    def _whatever_the_plan(self, number: int) -> str | None:
        stays, ship = self.stays, self.stays.instance.ships[number]
        if not stays.ways[number]:
            return why_no_stay(stays, ship)
        if not (alone := self._empty.cheapest(number)):
            return "the tugs that bring it in would still be preparing when it has to leave"
        if alone[1] >= stays.penalty(ship):
            return self._too_dear(ship, alone[1])
        return None if self._alongside.cheapest(number) else BEHIND_THOSE_ALONGSIDE

    def _too_dear(self, ship: Ship, cost: float) -> str:
        return (
            f"it is cheaper to leave out: its best stay would cost {amount(cost)}, "
            f"and its penalty is {amount(self.stays.penalty(ship))}"
        )

    def _in_this_plan(self, number: int) -> str:
        stays, ship = self.stays, self.stays.instance.ships[number]
        if found := self._all.cheapest(number):
            return NOT_PLACED if found[1] < stays.penalty(ship) else self._too_dear(ship, found[1])
        if not self._order.cheapest(number):
            ships = stays.instance.ships
            others = (ships[booking.ship] for booking in self.bookings)
            calls = (each.id for each in others if each.id == ship.after or each.after == ship.id)
            return f"it has no time beside the same vessel's call {first_few(calls)}"
        berths = f"its berths are taken by {self._at_its_berths(number)}"
        tugs = f"the tugs it needs are taken by {self._under_tow(number)}"
        if not self._berths.cheapest(number):
            return berths
        return (
            f"at some times {berths}, and at the others {tugs}"
            if self._tugs.cheapest(number)
            else tugs
        )

    def _at_its_berths(self, number: int) -> str:
        spans = [(w.kind, w.berthed.min(), w.released.max()) for w in self.stays.ways[number]]
        return self._names(
            each
            for each in self.bookings
            if any(
                each.kind == kind and max(first, each.berthed) < min(last, each.released)
                for kind, first, last in spans
            )
        )

    def _under_tow(self, number: int) -> str:
        stays, ships = self.stays, self.stays.instance.ships
        spans = [
            (starts[0], starts[-1] + stays.busy(ships[number], direction))
            for direction, starts in stays.starts[number].items()
            if starts[0] != NONE
        ]
        return self._names(
            each
            for each in self.bookings
            if any(
                max(first, each.starts[way])
                < min(last, each.starts[way] + stays.busy(ships[each.ship], way))
                for way in DIRECTIONS
                if each.teams[way]
                for first, last in spans
            )
        )

    def _names(self, bookings: Iterable[Booking]) -> str:
        in_order = sorted(bookings, key=lambda each: each.berthed)
        return first_few(self.stays.instance.ships[each.ship].id for each in in_order)
