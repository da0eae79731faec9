"""A berth plan's movements to the minute, and the order that the berths impose on them."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import accumulate

from .....models.fields import Direction
from .....schemas.settings.places import Berth
from ...call import BerthOption
from ...grid import Grid
from ...movement import Movement
from ...rules.apply import berth_closures
from ...rules.protocol import PortConditions
from .berth_plan import Booking

Operations = tuple[int, int, int]


@dataclass(frozen=True)
class Link:
    """A movement starts no sooner than `lag` minutes after the end of the one `ahead`."""

    ahead: "LinkedMovement"
    lag: int
    cause: str | None
    """What to call the wait. None means that it is the call's own handling."""


@dataclass(frozen=True, eq=False)
class LinkedMovement(Movement):
    """A movement that is requested for its earliest start, with those that it must follow."""

    operations: Operations
    under_way: bool = False
    """Whether it began before the plan, so that `operations` are what is left of it."""
    follows: list[Link] = field(default_factory=list)

    @property
    def id(self) -> str:
        return f"{self.call.name} {self.direction}"


@dataclass
class Stay:
    """A booking at its berth, with the movements that begin and end it."""

    booking: Booking
    option: BerthOption
    arrival: LinkedMovement | None = None
    departure: LinkedMovement | None = None
    """This is the next call's arrival, if the vessel shifts to another berth."""


def stays_of(bookings: list[Booking], conditions: PortConditions) -> list[Stay]:
    """Return the stays of the calls that are served, in order of arrival."""
    served = [booking for booking in bookings if booking.row.status != "unserved"]
    served.sort(key=lambda each: (each.row.status == "planned", each.row.berthed_at or 0))
    stays: list[Stay] = []
    last_of: dict[str, Stay] = {}
    for booking in served:
        before = last_of.get(booking.row.vessel_id)
        shifts_from = before.option.berth if before and booking.shifts_in else None
        stay = _stay(booking, shifts_from, conditions)
        if before and stay.arrival and booking.shifts_in:
            before.departure = stay.arrival
        elif before and before.departure and stay.arrival:
            stay.arrival.follows.append(Link(before.departure, 0, "previous call"))
        stays.append(stay)
        last_of[booking.row.vessel_id] = stay
    at_berth: dict[str, list[Stay]] = defaultdict(list)
    for stay in stays:
        _link_handling(stay, conditions.grid)
        at_berth[stay.option.berth.id].append(stay)
    for own in at_berth.values():
        _link_turns_at_a_berth(own)
    return stays


def _stay(booking: Booking, shifts_from: Berth | None, conditions: PortConditions) -> Stay:
    call, row, port, grid = booking.call, booking.row, conditions.port, conditions.grid
    option = next(each for each in call.options if each.berth.id == row.berth_id)

    def movement(
        direction: Direction, start: int, operations: Operations, under_way: bool
    ) -> LinkedMovement:
        """Make a movement that is gone from the berth that it leaves before that closes."""
        first, leaves = max(0, start), shifts_from if direction == "in" else option.berth
        closing = [grid.down(at) for at, _ in berth_closures(leaves, port)] if leaves else []
        patience = first + port.planning.longest_delay // grid.step
        last = min(step for step in (patience, *closing) if step >= first)
        under_way = under_way and start < 0
        left = _remaining(operations, -start if under_way else 0)
        berths = (option.berth,)
        return LinkedMovement(call, direction, berths, sum(left), first, last, left, under_way)

    stay = Stay(booking, option)
    if row.berthed_at and call.eta:
        transit = port.defaults.shift if booking.shifts_in else option.inbound.duration
        # The berth plan rounded it up. A shorter one would break that plan's headways.
        transit = max(transit, row.berthed_at - (row.inbound_at or row.berthed_at))
        mooring, towing, sailing = _operations(transit, option, "in", grid)
        # The call may have asked for a later time since the berth plan was made.
        due = row.berthed_at if call.eta == row.requested_at else max(row.berthed_at, call.eta)
        start = grid.up(due) - mooring - towing - sailing
        under_way = row.inbound_at is not None and row.inbound_at < grid.origin < due
        stay.arrival = movement("in", start, (sailing, towing, mooring), under_way)
    if row.departs_at:
        start = grid.up(max(row.departs_at, call.etd or row.departs_at))
        operations = _operations(option.outbound.duration, option, "out", grid)
        under_way = stay.arrival is None and start + sum(operations) > 0
        stay.departure = movement("out", start, operations, under_way)
    return stay


def _remaining(operations: Operations, gone_by: int) -> Operations:
    first, second, third = (max(0, end - max(0, gone_by)) for end in accumulate(operations))
    return first, second - first, third - second


def _operations(transit: timedelta, option: BerthOption, way: Direction, grid: Grid) -> Operations:
    """Split a transit from the berth outwards: with boatmen, with tugs, and with a pilot alone."""
    whole = max(1, grid.steps(transit))
    mooring = min(whole, grid.steps(option.mooring.duration))
    towed = min(whole, max(mooring, grid.steps(option.towage_for(way).duration)))
    return mooring, towed - mooring, whole - towed


def _link_handling(stay: Stay, grid: Grid) -> None:
    """Make a vessel's departure wait until it has been handled."""
    if stay.arrival and stay.departure:
        planned = timedelta(hours=stay.booking.row.handling_h or 0)
        handling = grid.steps(min(planned, stay.option.handling.duration))
        cause = "previous call" if stay.departure.direction == "in" else None
        stay.departure.follows.append(Link(stay.arrival, handling, cause))


def _link_turns_at_a_berth(stays: list[Stay]) -> None:
    """Once the berth's slots are full, make each vessel take the place of the first to leave."""
    slots, there = stays[0].option.berth.slots, []
    for stay in stays:
        leaving = [each.departure for each in there if each.departure]
        leaving.sort(key=lambda each: each.earliest)
        if arrival := stay.arrival:
            for departure in leaving[: max(0, len(there) + 1 - slots)]:
                there = [each for each in there if each.departure is not departure]
                if departure is not arrival:
                    lag = -departure.duration - arrival.duration
                    arrival.follows.append(Link(departure, lag, "berth"))
        there.append(stay)
