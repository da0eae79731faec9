"""A berth plan's movements to the minute, and the order that the berths impose on them."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import accumulate

from .....models.fields import Direction
from ...visits import Option
from ...water import Water
from .berth_plan import Booking


@dataclass(frozen=True)
class Link:
    """A start no sooner than `lag` minutes after another movement's end."""

    move: "Move"
    lag: int
    cause: str | None
    """What to call the wait. Nothing, for the call's own handling."""


@dataclass(eq=False)
class Move:
    booking: Booking
    direction: Direction
    requested: int
    operations: tuple[int, int, int]
    follows: list[Link] = field(default_factory=list)
    latest: int | None = None
    """The last start, where its berth is going to close."""

    @property
    def id(self) -> str:
        return f"{self.booking.visit.name} {self.direction}"

    @property
    def duration(self) -> int:
        return sum(self.operations)


@dataclass
class Stay:
    booking: Booking
    option: Option
    comes: Move | None = None
    goes: Move | None = None
    """Its departure, or the shift to the vessel's next berth."""


def stays_of(bookings: list[Booking], water: Water) -> list[Stay]:
    """In order of arrival."""
    served = [booking for booking in bookings if booking.call.status != "unserved"]
    served.sort(key=lambda each: (each.call.status == "planned", each.call.berthed_at or 0))
    stays: list[Stay] = []
    last_of: dict[str, Stay] = {}
    for booking in served:
        stay, before = _stay(booking, water), last_of.get(booking.call.vessel_id)
        if before and stay.comes and booking.shifts_in:
            before.goes = stay.comes
        elif before and before.goes and stay.comes:
            stay.comes.follows.append(Link(before.goes, 0, "previous call"))
        stays.append(stay)
        last_of[booking.call.vessel_id] = stay
    at_berth: dict[str, list[Stay]] = defaultdict(list)
    for stay in stays:
        _worked_before_it_goes(stay, water)
        _gone_before_a_closure(stay, water)
        at_berth[stay.option.berth.id].append(stay)
    for own in at_berth.values():
        _berth_is_free(own)
    return stays


def _stay(booking: Booking, water: Water) -> Stay:
    call, grid = booking.call, water.grid
    option = next(each for each in booking.visit.options if each.berth.id == call.berth_id)
    stay, eta, etd = Stay(booking, option), booking.visit.request.eta, booking.visit.request.etd
    if call.berthed_at and eta:
        transit = water.port.defaults.shift if booking.shifts_in else option.inbound.duration
        # The berth plan rounded it up. A shorter one would break that plan's headways.
        transit = max(transit, call.berthed_at - (call.inbound_at or call.berthed_at))
        mooring, towing, sailing = _operations(transit, option, water)
        # The call may have asked for a later time since the berth plan was made.
        due = call.berthed_at if eta == call.requested_at else max(call.berthed_at, eta)
        start = grid.up(due) - mooring - towing - sailing
        under_way = call.inbound_at and call.inbound_at < grid.origin < due
        operations = _left_of((sailing, towing, mooring), -start if under_way else 0)
        stay.comes = Move(booking, "in", max(0, start), operations)
    if call.departs_at:
        start = grid.up(max(call.departs_at, etd or call.departs_at))
        operations = _operations(option.outbound.duration, option, water)
        under_way = stay.comes is None and start + sum(operations) > 0
        stay.goes = Move(booking, "out", max(0, start), _left_of(operations, -start * under_way))
    return stay


def _left_of(operations: tuple[int, int, int], gone_by: int) -> tuple[int, int, int]:
    first, second, third = (max(0, end - max(0, gone_by)) for end in accumulate(operations))
    return first, second - first, third - second


def _operations(transit: timedelta, option: Option, water: Water) -> tuple[int, int, int]:
    """From the berth outwards: with boatmen and tugs, with tugs, and with the pilot alone."""
    whole = max(1, water.grid.steps(transit))
    mooring = min(whole, water.grid.steps(option.mooring.duration))
    towed = min(whole, max(mooring, water.grid.steps(option.towage.duration)))
    return mooring, towed - mooring, whole - towed


def _worked_before_it_goes(stay: Stay, water: Water) -> None:
    if stay.comes and stay.goes:
        planned = timedelta(hours=stay.booking.call.handling_h or 0)
        handling = water.grid.steps(min(planned, stay.option.handling.duration))
        stay.goes.follows.append(
            Link(stay.comes, handling, "previous call" if stay.goes.direction == "in" else None)
        )


def _gone_before_a_closure(stay: Stay, water: Water) -> None:
    if goes := stay.goes:
        starts = (start for start, _ in water.closed(stay.option.berth))
        goes.latest = min((start for start in starts if start >= goes.requested), default=None)


def _berth_is_free(stays: list[Stay]) -> None:
    """Once the berth's slots are full, each vessel takes the place of the first to leave."""
    slots, there = stays[0].option.berth.slots, []
    for stay in stays:
        leaving = sorted((each.goes for each in there if each.goes), key=lambda m: m.requested)
        if comes := stay.comes:
            for goes in leaving[: max(0, len(there) + 1 - slots)]:
                there = [each for each in there if each.goes is not goes]
                if goes is not comes:
                    comes.follows.append(Link(goes, -goes.duration - comes.duration, "berth"))
        there.append(stay)
