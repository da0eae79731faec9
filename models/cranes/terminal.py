"""A terminal is the instance in the terms that every method uses.

A crane's *slot* is its cell less the room that the cranes to its left take up. All cranes have
the same slots, and they keep their distance exactly when their slots never fall from left to right.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..columns.allowed_steps import AllowedSteps
from ..search.granularity import granularity_of
from .instance import Instance, Vessel


class Spell(NamedTuple):
    """A crane works at one slot over `[start, end)`."""

    start: int
    end: int
    crane: int
    slot: int


class Call(NamedTuple):
    """A call says where and when a vessel lies, and the work done on it."""

    vessel: int
    position: int
    start: int
    end: int
    spells: tuple[Spell, ...] = ()


Calls = tuple[Call, ...]


class Terminal:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.vessels, self.cranes = instance, instance.vessels, instance.cranes
        self.spacing = instance.crane_spacing
        self.slots = instance.quay_length - self.spacing * max(0, len(self.cranes) - 1)
        self.homes = [crane.position - n * self.spacing for n, crane in enumerate(self.cranes)]
        self.positions = [_positions(instance, vessel) for vessel in self.vessels]
        self.may_berth = [AllowedSteps(None if v.alongside else v.windows_in) for v in self.vessels]
        self.may_leave = [AllowedSteps(v.windows_out) for v in self.vessels]
        self.opens = [
            0 if v.alongside else allowed.next(max(0, v.earliest))
            for v, allowed in zip(self.vessels, self.may_berth, strict=True)
        ]
        self.closes = [
            allowed.previous(min(v.latest, instance.horizon))
            for v, allowed in zip(self.vessels, self.may_leave, strict=True)
        ]
        self.hindered = [
            bool(instance.closures) or v.windows_in is not None or v.windows_out is not None
            for v in self.vessels
        ]
        """Whether a window or a closure may bear on each vessel."""
        self.continuous = [
            instance.continuous_work if v.continuous_work is None else v.continuous_work
            for v in self.vessels
        ]
        self.most_cranes = [min(v.max_cranes, len(self.cranes)) for v in self.vessels]
        self.by_fee = sorted(range(len(self.cranes)), key=lambda n: self.cranes[n].assignment_cost)
        self._slowdown = (Fraction(str(instance.slowdown_percent)) / 100).as_integer_ratio()
        self.granularity = _granularity(instance)
        """Every plan's cost is a multiple of this, unless it is 0."""

    def bays(self, vessel: int, position: int) -> list[tuple[int, int]]:
        """Return each bay's cell from left to right, and the crane-steps that it needs there."""
        extra, whole = self._slowdown
        rate = whole + extra * abs(position - self.vessels[vessel].preferred_position)
        bays = self.vessels[vessel].bays
        return sorted((position + bay.offset, -(-bay.work * rate // whole)) for bay in bays)

    def reaching(self, cell: int) -> range:
        """Return the cranes that can stand at a cell, with room for the others on either side."""
        first = max(0, (cell - self.slots) // self.spacing + 1)
        return range(first, min(len(self.cranes), cell // self.spacing + 1))

    def nearest(self, vessel: int, position: int) -> int:
        allowed = self.positions[vessel]
        if isinstance(allowed, range):
            return min(max(position, allowed[0]), allowed[-1])
        at = bisect_left(allowed, position)
        return min(allowed[max(0, at - 1) : at + 1], key=lambda cell: abs(cell - position))

    def closed(self, vessel: int, position: int) -> list[tuple[int, int]]:
        """Return the spans of steps in which the vessel may not lie at this position."""
        ship = self.vessels[vessel]
        return [
            closure.steps
            for closure in (() if ship.alongside else self.instance.closures)
            if max(closure.cells[0], position) < min(closure.cells[1], position + ship.length)
            and closure.steps[0] < closure.steps[1]
        ]

    def overrun(self, call: Call) -> int:
        """Count the steps by which a call berths or leaves too late. In a plan there are none."""
        late = max(call.end - self.closes[call.vessel], 0)
        return max(late, call.start - self.may_berth[call.vessel].last)

    def assigned(self, vessel: int, spells: Iterable[Spell]) -> set[int]:
        """Return the cranes that work, and the cheapest others to make up the minimum."""
        cranes = {spell.crane for spell in spells}
        for crane in self.by_fee:
            if len(cranes) >= self.vessels[vessel].min_cranes:
                break
            cranes.add(crane)
        return cranes

    def stay_cost(self, vessel: int, position: int, start: int, end: int) -> float:
        ship = self.vessels[vessel]
        return (
            ship.position_cost * abs(position - ship.preferred_position)
            + ship.early_cost * max(0, ship.eta - start)
            + ship.late_cost * max(0, start - ship.eta)
            + ship.overdue_cost * max(0, end - ship.due)
        )

    def call_cost(self, call: Call) -> float:
        """Return every cost of the call but the cranes' travel."""
        cranes = self.cranes
        return (
            self.stay_cost(*call[:4])
            + sum(cranes[crane].work_cost * (end - start) for start, end, crane, _ in call.spells)
            + sum(cranes[n].assignment_cost for n in self.assigned(call.vessel, call.spells))
        )

    def travel_cost(self, crane_slots: list[int], spells: Iterable[Spell]) -> float:
        """Bring a crane to each spell in turn, pushing others aside. Updates `crane_slots`."""
        cost, cranes = 0.0, self.cranes
        for _, _, crane, slot in spells:
            way = 1 if slot > crane_slots[crane] else -1
            while 0 <= crane < len(cranes) and (cells := (slot - crane_slots[crane]) * way) > 0:
                cost += cranes[crane].move_cost * cells
                crane_slots[crane] = slot
                crane += way
        return cost

    def cost(self, calls: Calls) -> float:
        spells = sorted(spell for call in calls for spell in call.spells)
        return sum(map(self.call_cost, calls)) + self.travel_cost(list(self.homes), spells)

    def in_the_way(self, vessel: int, position: int, other: Call) -> bool:
        """Say whether two hulls share a cell."""
        apart = other.position - position
        return -self.vessels[other.vessel].length < apart < self.vessels[vessel].length


def _granularity(instance: Instance) -> float:
    rates = [r for c in instance.cranes for r in (c.move_cost, c.work_cost, c.assignment_cost)]
    for vessel in instance.vessels:
        rates += [vessel.position_cost, vessel.early_cost, vessel.late_cost, vessel.overdue_cost]
    return granularity_of(rates)


def _positions(instance: Instance, vessel: Vessel) -> Sequence[int]:
    room = instance.quay_length - vessel.length + 1
    if vessel.alongside:
        return range(vessel.preferred_position, min(room, vessel.preferred_position + 1))
    clear = range(vessel.clearance, room - vessel.clearance)
    if vessel.stretches is None:
        return clear
    return [at for at in clear if any(a <= at <= b - vessel.length for a, b in vessel.stretches)]
