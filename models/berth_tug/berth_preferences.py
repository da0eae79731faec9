"""The objective does not care which berth a ship gets. Its master does."""

import math
from dataclasses import replace

from .activities import held_until
from .instance import Berth, Instance, Ship
from .plan import Plan, Stay
from .stays import fits


def at_preferred_berths(instance: Instance, plan: Plan) -> Plan:
    """Move ships to berths that come earlier in their lists, wherever that changes no time."""
    ships = {ship.id: ship for ship in instance.ships}
    berths = {berth.id: berth for berth in instance.berths}
    stays = list(plan.stays)
    held = [_held(instance, ships[stay.ship], stay) for stay in stays]

    def free(berth: Berth, at: int) -> bool:
        taken = (span for span, stay in zip(held, stays, strict=True) if stay.berth == berth.id)
        start, end = held[at]
        return not any(max(start, a) < min(end, b) for a, b in (*taken, *berth.closures))

    moved = True
    while moved:
        moved = False
        for at, stay in enumerate(stays):
            ship = ships[stay.ship]
            better = ship.berths[: ship.berths.index(stay.berth)] if ship.berths else ()
            open_ = (name for name in better if fits(ship, berths[name]) and free(berths[name], at))
            if name := next(open_, None):
                stays[at], moved = replace(stay, berth=name), True
    return Plan(tuple(stays))


def _held(instance: Instance, ship: Ship, stay: Stay) -> tuple[int, float]:
    until = held_until(instance, ship, stay)
    return stay.berthed, math.inf if until is None else until
