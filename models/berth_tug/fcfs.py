"""First come, first served: each ship, in order of ETA, takes its cheapest stay of what is left."""

from ..search.deadline import Deadline
from .bookings import Booking
from .stays import Stays
from .traffic import Timelines, Traffic


def first_come_first_served(stays: Stays, deadline: Deadline) -> tuple[list[Booking], float] | None:
    """The ships alongside go first. Those not reached when time runs out are unserved."""
    ships, traffic, total = stays.instance.ships, Traffic(stays, (), Timelines(stays)), 0.0

    def turn(number: int) -> tuple[bool, int]:
        ship = ships[number]
        return not ship.alongside, ship.handling if ship.alongside else ship.eta

    for number in sorted(range(len(ships)), key=turn):
        ship = ships[number]
        found = traffic.cheapest(number) if deadline.left or ship.alongside else None
        if found and (ship.alongside or found[1] <= stays.penalty(ship)):
            traffic.book(found[0])
            total += found[1]
        elif ship.alongside:
            return None
        else:
            total += stays.penalty(ship)
    return list(traffic.bookings.values()), total
