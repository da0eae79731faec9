"""Explain what keeps each ship of a `berth-tug` plan waiting, given the rest of the plan."""

from functools import partial

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Bools, Ints
from ..columns.spans import FOREVER
from ..explain.delay_causes import Barriers, Wait, berth_barriers, served_outcome, window_barriers
from ..fields import DIRECTIONS, Direction
from .activities import held_until
from .instance import HORSEPOWER_ROUNDING, Ship
from .plan import Plan, Stay
from .stays import Stays


class DelayCauses:
    """The causes of delay in one plan."""

    def __init__(self, stays: Stays, plan: Plan) -> None:
        self.stays, self.instance = stays, stays.instance
        self.ships = {ship.id: ship for ship in self.instance.ships}
        self.served = {stay.ship: stay for stay in plan.stays}

    def outcome(self, ship: Ship) -> Outcome:
        stay, waits = self.served[ship.id], []
        barriers = partial(self._barriers, ship, stay)
        if stay.inbound:
            ready = max(ship.eta, 0)
            waits.append(
                Wait("in", ready, stay.inbound.start, partial(barriers, "in"), ready - ship.eta)
            )
        if stay.outbound:
            done = stay.berthed + ship.handling
            waits.append(Wait("out", done, stay.outbound.start, partial(barriers, "out")))
        return served_outcome(ship.id, waits)

    def _barriers(self, ship: Ship, stay: Stay, direction: Direction, lost: Ints) -> Barriers:
        yield from window_barriers(ship.windows(direction), ship.window_rules(direction), lost)
        if direction == "in":
            if (earlier := self.served.get(ship.after or "")) and earlier.outbound:
                gone = earlier.outbound.start + self.ships[earlier.ship].tow_out
                yield "previous call", lost < gone
            closures = next(b.closures for b in self.instance.berths if b.id == stay.berth)
            arrivals = lost + ship.tow_in
            taken = arrivals < self._berth_free(stay)
            yield from berth_barriers(closures, taken, arrivals, ship.handling)
        if ship.towed:
            yield "tug", self._short_of_tugs(ship, direction, lost)

    def _berth_free(self, stay: Stay) -> int:
        """Return the step since which the berth has been empty when this stay begins."""
        spans = []
        for other in self.served.values():
            if other.berth == stay.berth and other is not stay:
                until = held_until(self.instance, self.ships[other.ship], other)
                spans.append((other.berthed, FOREVER if until is None else until))
        return max((end for start, end in spans if start < min(end, stay.berthed)), default=0)

    def _short_of_tugs(self, ship: Ship, direction: Direction, starts: Ints) -> Bools:
        tugs, ends = self.instance.tugs, starts + self.stays.busy(ship, direction)
        free = {tug.id: np.ones(len(starts), bool) for tug in tugs}
        for other in self.served.values():
            for way in DIRECTIONS:
                if (tow := other.tow(way)) and (other.ship, way) != (ship.id, direction):
                    ready = tow.start + self.stays.busy(self.ships[other.ship], way)
                    for tug in tow.tugs:
                        free[tug] &= np.maximum(starts, tow.start) >= np.minimum(ends, ready)
        power = np.sort([tug.horsepower * free[tug.id] for tug in tugs], axis=0)
        best = power[-self.instance.max_tugs :].sum(axis=0)
        return (best < ship.horsepower - HORSEPOWER_ROUNDING) | ~np.any(list(free.values()), axis=0)
