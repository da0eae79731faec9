"""A plan is found by kinds of berth and tug, and this module then names the units.

No kind is ever asked for more units than it has, so taking the uses in order of start and giving
each the first unit that is free always works.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..fields import DIRECTIONS, Direction
from .plan import Plan, Stay, Tow
from .stays import NONE, Stays


@dataclass(frozen=True)
class Booking:
    """A booking is a ship's stay with its berth and its tugs known only by kind."""

    ship: int
    kind: int
    berthed: int
    released: int
    starts: dict[Direction, int]
    teams: dict[Direction, tuple[int, ...]]


def named(stays: Stays, bookings: Sequence[Booking]) -> Plan:
    ships, tows = stays.instance.ships, _tows(stays, bookings)
    free = {berth.id: 0 for berth in stays.instance.berths}
    placed: dict[int, Stay] = {}
    for booking in sorted(bookings, key=lambda each: each.berthed):
        number, berths = booking.ship, stays.berths[booking.kind]
        berth = min(berths, key=lambda each: free[each.id])
        inbound, outbound = (tows.get((number, direction)) for direction in DIRECTIONS)
        stay = Stay(ships[number].id, berth.id, booking.berthed, inbound, outbound)
        if booking.berthed < booking.released:
            if inbound and outbound and stays.instance.hold_berth_until_towed:
                # It was booked as late as may be, but need not lie off a berth that is free.
                reopened = (end for start, end in berth.closures if start < end <= stay.berthed)
                handled = outbound.start - stays.instance.slack - ships[number].handling
                arrives = inbound.start + ships[number].tow_in
                stay = replace(stay, berthed=max(arrives, handled, free[berth.id], *reopened))
            free[berth.id] = booking.released
        placed[number] = stay
    return Plan(tuple(placed[number] for number in sorted(placed)))


def _tows(stays: Stays, bookings: Sequence[Booking]) -> dict[tuple[int, Direction], Tow]:
    free = {tug.id: 0 for tug in stays.instance.tugs}
    jobs: list[tuple[Booking, Direction]] = [
        (each, way) for each in bookings for way in DIRECTIONS if each.starts[way] != NONE
    ]
    tows: dict[tuple[int, Direction], Tow] = {}
    for booking, direction in sorted(jobs, key=lambda job: job[0].starts[job[1]]):
        start, team = booking.starts[direction], []
        busy = stays.busy(stays.instance.ships[booking.ship], direction)
        for kind in booking.teams[direction]:
            others = (tug.id for tug in stays.fleet.kinds[kind] if tug.id not in team)
            team.append(min(others, key=lambda tug: max(free[tug], start)))
        if busy:
            free.update(dict.fromkeys(team, start + busy))
        tows[booking.ship, direction] = Tow(start, tuple(team))
    return tows
