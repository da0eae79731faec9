"""Each ship's possible stays, tugs apart, as a column program's entries and exits.

An entry is an inbound tow. An exit is a time at a berth and an outbound tow. Where the berth is
held until the tow, berthing as late as may be is never worse, so the two tows settle the berthing
time: a long slack adds no entries and few exits.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...schemas.errors import InputError
from ..columns.arrays import Ints, spread
from ..columns.spans import FOREVER, in_windows, open_until
from ..fields import Direction
from ..search.solver_params import DEFAULT_PARAMS, SolverParams
from .instance import Berth, Instance, Ship
from .teams import Fleet

NONE = -1
MOST_STARTS = 3_000_000


@dataclass(frozen=True)
class Way:
    """Stays at one kind of berth. Entry `n` goes with the exits `[first[n], last[n])`."""

    kind: int
    inbound: Ints
    first: Ints
    last: Ints
    berthed: Ints
    """There is a step of berthing for each exit, or for each entry if the ship `lingers`."""
    released: Ints
    outbound: Ints
    lingers: bool = False
    """It has used all its slack before berthing, and waits at the berth for its tow as well."""


@dataclass(frozen=True)
class Stays:
    instance: Instance
    fleet: Fleet
    berths: list[list[Berth]]
    """Berths are of one kind if the same ships may use them at the same times."""
    ways: list[list[Way]]
    """Each ship has a list of ways."""

    @cached_property
    def starts(self) -> list[dict[Direction, Ints]]:
        """List by ship the steps at which each of its tows could start, or `NONE` for no tow."""
        return [
            {
                "in": np.unique(np.concatenate([way.inbound for way in ways] or [[NONE]])),
                "out": np.unique(np.concatenate([way.outbound for way in ways] or [[NONE]])),
            }
            for ways in self.ways
        ]

    def takes_tugs(self, number: int, direction: Direction) -> bool:
        ship = self.instance.ships[number]
        return bool(self.ways[number]) and ship.towed and ship.has_tow(direction)

    def busy(self, ship: Ship, direction: Direction) -> int:
        """Return the steps for which a tow keeps its tugs."""
        return ship.tow(direction) + self.instance.preparation.after(direction)

    def penalty(self, ship: Ship) -> float:
        return self.instance.weights.unserved * self.instance.unserved_penalty * ship.priority

    def costs(self, ship: Ship, way: Way) -> tuple[np.ndarray, np.ndarray]:
        """Return the costs of entries and exits. Time counts from the first, to keep them small."""
        weights, comes = self.instance.weights, np.maximum(way.inbound, 0)
        rate = weights.stay * ship.priority * ship.stay_cost
        deviation = weights.deviation * ship.priority * ship.deviation_cost * abs(comes - ship.eta)
        gone = way.berthed + ship.handling if ship.stays_on else way.outbound + ship.tow_out
        entry = rate * (comes[0] - comes) + (0 if ship.alongside else deviation)
        return entry, rate * (gone - comes[0])


def list_stays(instance: Instance, params: SolverParams = DEFAULT_PARAMS) -> Stays:
    fleet = Fleet(instance, params)
    alike: dict[object, list[Berth]] = defaultdict(list)
    for berth in instance.berths:
        alike[berth.closures, tuple(fits(ship, berth) for ship in instance.ships)].append(berth)
    berths, last = list(alike.values()), last_useful_step(instance)
    _require_room(instance, berths, last)
    ways = [
        [
            way
            for kind, (berth, *_) in enumerate(berths)
            if fits(ship, berth) and not underpowered(ship, fleet)
            for way in ways_at(instance, ship, berth, kind, last)
        ]
        for ship in instance.ships
    ]
    return Stays(instance, fleet, berths, ways)


def _require_room(instance: Instance, berths: list[list[Berth]], last: int) -> None:
    starts = 0
    for ship in instance.ships:
        steps = last + 1
        if not ship.alongside:
            steps = min(
                steps, ship.max_early + ship.max_late + instance.slack + instance.slack_to_berth + 1
            )
            steps *= 1 if instance.hold_berth_until_towed else min(instance.slack, last) + 1
        starts += steps * sum(fits(ship, kind[0]) for kind in berths)
    if starts > MOST_STARTS:
        raise InputError(
            f"The ships have {starts:,} ways to berth and leave, and the solver takes "
            f"{MOST_STARTS:,}. Use a longer step, or lower slack, max_late or horizon."
        )


def fits(ship: Ship, berth: Berth) -> bool:
    allowed = ship.berths is None or berth.id in ship.berths
    return allowed and (ship.alongside or berth.size_class >= ship.size_class)


def underpowered(ship: Ship, fleet: Fleet) -> bool:
    moves = ship.has_tow("in") or ship.has_tow("out")
    return ship.towed and moves and not fleet.can_tow(ship.horsepower)


def ways_at(instance: Instance, ship: Ship, berth: Berth, kind: int, last: int) -> Iterator[Way]:
    """Yield the ship's stays at this berth in an empty port, with no start after `last`."""
    slack, handling, hold = instance.slack_to_berth, ship.handling, instance.hold_berth_until_towed
    slack_out = instance.slack

    def between(first: int, final: int, direction: Direction | None = None) -> Ints:
        steps = np.arange(max(first, 0), min(final, last) + 1)
        return steps[in_windows(ship.windows(direction), steps)] if direction else steps

    if ship.alongside:
        inbound, ready, slack = np.array([NONE]), np.array([0]), 0
        outbound = np.array([NONE]) if ship.stays_on else between(handling, last, "out")
        berthed = 0 * outbound
    else:
        inbound = between(ship.eta - ship.max_early, ship.eta + ship.max_late, "in")
        if not len(inbound):
            return
        ready = inbound + ship.tow_in
        berthed = between(ready[0], ready[-1] + slack)
        leaving = between(ready[0] + handling, ready[-1] + handling + slack + slack_out, "out")
        if ship.stays_on:
            outbound = np.full(len(berthed), NONE)
        elif hold:
            berthed, outbound = leaving - handling, leaving
            late = ready + slack
            latest = np.minimum(late + handling + slack_out, open_until(berth.closures, late))
            ranges = _ranges(leaving, late + handling + 1, latest)
            yield from _used(Way(kind, inbound, *ranges, late, leaving, leaving, lingers=True))
        else:
            owner, at = spread(
                *_ranges(leaving, berthed + handling, berthed + handling + slack_out)
            )
            berthed, outbound = berthed[owner], leaving[at]
    released = 0 * berthed + FOREVER if ship.stays_on else outbound if hold else berthed + handling
    fine = released <= open_until(berth.closures, berthed)
    ranges = _ranges(berthed[fine], ready, ready + slack)
    yield from _used(Way(kind, inbound, *ranges, berthed[fine], released[fine], outbound[fine]))


def _ranges(steps: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    return np.searchsorted(steps, first), np.searchsorted(steps, last, "right")


def _used(way: Way) -> Iterator[Way]:
    """Yield the way without the entries that have no exit, and the exits that have no entry."""
    entries = way.first < way.last
    if entries.any():
        first, last, size = way.first[entries], way.last[entries], len(way.outbound) + 1
        exits = np.cumsum(np.bincount(first, None, size) - np.bincount(last, None, size))[:-1] > 0
        place = np.r_[0, np.cumsum(exits)]
        berthed = way.berthed[entries if way.lingers else exits]
        rest = (berthed, way.released[exits], way.outbound[exits], way.lingers)
        yield Way(way.kind, way.inbound[entries], place[first], place[last], *rest)


def last_useful_step(instance: Instance) -> int:
    """Return a step by which all else is over and the ships alongside have left in turn."""
    ships, preparation = instance.ships, instance.preparation
    over = [
        ship.handling
        if ship.alongside
        else max(ship.eta + ship.max_late, 0)
        + ship.tow_in
        + ship.handling
        + instance.slack
        + instance.slack_to_berth
        for ship in ships
    ] + [first for ship in ships if ship.alongside for first, _ in ship.windows_out or ()]
    leaving = sum(ship.tow_out + preparation.outbound for ship in ships)
    return min(instance.horizon - 1, max(over, default=0) + preparation.inbound + leaving)
