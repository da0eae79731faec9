"""Flatten a `berth-tug` plan to the activities that every model shares."""

from collections.abc import Iterator

from ...schemas.results.result import Activity
from ..fields import DIRECTIONS
from .instance import Instance, Ship
from .plan import Plan, Stay


def activities(instance: Instance, plan: Plan) -> list[Activity]:
    ships = {ship.id: ship for ship in instance.ships}
    return [each for stay in plan.stays for each in _of_stay(instance, ships[stay.ship], stay)]


def held_until(instance: Instance, ship: Ship, stay: Stay) -> int | None:
    """Return the step at which the ship gives up its berth, or None if it stays on."""
    if stay.outbound is None:
        return None
    return stay.outbound.start if instance.hold_berth_until_towed else stay.berthed + ship.handling


def _of_stay(instance: Instance, ship: Ship, stay: Stay) -> Iterator[Activity]:
    until = held_until(instance, ship, stay)
    yield Activity(ship.id, "alongside", "berth", stay.berth, stay.berthed, until)
    for direction in DIRECTIONS:
        if tow := stay.tow(direction):
            end = tow.start + ship.tow(direction)
            yield Activity(ship.id, f"{direction}bound", "channel", "channel", tow.start, end)
            for tug in tow.tugs:
                yield Activity(ship.id, "towage", "tug", tug, tow.start, end)
