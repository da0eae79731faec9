"""First come, first served: each ship, in order of ETA, takes its cheapest stay of what is left."""

import numpy as np

from ..fields import DIRECTIONS
from ..search.deadline import Deadline
from ..search.hints import Hint, Hints
from .bookings import Booking
from .instance import Ship
from .stays import Stays
from .traffic import Timelines, Tolls, Traffic

Booked = tuple[list[Booking], float]


def first_come_first_served(
    stays: Stays, deadline: Deadline, hints: Hints | None = None
) -> Booked | None:
    """The ships alongside go first. Those not reached when time runs out are unserved."""
    found = plan_or_unplaced(stays, deadline, hints)
    return None if isinstance(found, Ship) else found


def plan_or_unplaced(stays: Stays, deadline: Deadline, hints: Hints | None = None) -> Booked | Ship:
    """Return the greedy plan, or the ship alongside that finds no time to leave.

    Such a ship first goes to the head of the queue, which is served again.
    """
    ships = stays.instance.ships

    def turn(number: int) -> tuple[bool, int]:
        ship = ships[number]
        return not ship.alongside, ship.handling if ship.alongside else ship.eta

    queue, ahead = sorted(range(len(ships)), key=turn), set[int]()
    while isinstance(found := _serve(stays, queue, deadline, hints or {}), int):
        if found in ahead or not deadline.left:
            return ships[found]
        ahead.add(found)
        queue.insert(0, queue.pop(queue.index(found)))
    return found


def _serve(stays: Stays, queue: list[int], deadline: Deadline, hints: Hints) -> Booked | int:
    """Book the ships alongside, then the hinted stays that still fit, and then the other ships."""
    ships, traffic, total = stays.instance.ships, Traffic(stays, (), Timelines(stays)), 0.0
    others = []
    for number in queue:
        ship = ships[number]
        hint = hints.get(ship.id) if deadline.left else None
        found = _as_hinted(traffic, number, hint) if hint else None
        if ship.alongside and not (found := found or traffic.cheapest(number)):
            return number
        if found and (ship.alongside or found[1] <= stays.penalty(ship)):
            traffic.book(found[0])
            total += found[1]
        else:
            others.append(number)
    for number in others:
        found, penalty = (
            traffic.cheapest(number) if deadline.left else None,
            stays.penalty(ships[number]),
        )
        if found and found[1] <= penalty:
            traffic.book(found[0])
        total += min(found[1], penalty) if found else penalty
    return list(traffic.bookings.values()), total


def _as_hinted(traffic: Traffic, number: int, hint: Hint) -> tuple[Booking, float] | None:
    """Return the stay with the hinted times, at the hinted berth or else at any."""
    stays = traffic.stays
    ship, free_tugs = stays.instance.ships[number], dict.fromkeys(DIRECTIONS, np.zeros(1))
    hinted = [any(berth.id == hint.place for berth in kind) for kind in stays.berths]
    for anywhere in (False, True):
        tolls = []
        for way in stays.ways[number]:
            comes = ship.alongside | (way.inbound + ship.tow_in == hint.start)
            leaves = (ship.stays_on or hint.end is None) | (way.outbound == hint.end)
            comes &= anywhere or hinted[way.kind]
            tolls.append((np.where(comes, 0, np.inf), np.where(leaves, 0, np.inf)))
        if found := traffic.cheapest(number, Tolls(tolls, free_tugs)):
            return found
    return None
