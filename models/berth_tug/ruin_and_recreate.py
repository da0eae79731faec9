"""Ruin and recreate cancels a few ships' stays, and books them again one at a time.

Each is charged some of the relaxation's prices, so it leaves alone what others need more.
"""

import numpy as np

from ..columns.arrays import Floats
from ..fields import DIRECTIONS
from ..search.deadline import Deadline
from .bookings import Booking
from .pricing import Pricing
from .traffic import Tolls, Traffic


class RuinAndRecreate:
    def __init__(self, pricing: Pricing, duals: Floats, most_cancelled: int) -> None:
        self.pricing, self.stays, bare = pricing, pricing.stays, pricing.bare
        self._rng, self._most_cancelled = np.random.default_rng(0), most_cancelled
        duals = duals.copy()
        duals[min(bare.tow_rows.values(), default=len(duals)) :] = 0
        prices, choices = bare.program.prices(duals), bare.program.choices
        entry, exit = prices.entry - choices.entry_cost, prices.exit - choices.exit_cost
        self._tolls = [Tolls([], {}) for _ in self.stays.ways]
        for part in bare.parts:
            ins, outs = part.sides.values()
            self._tolls[part.ship].ways.append((entry[ins.number], exit[outs.number]))
        for key in bare.tow_rows:
            rent = pricing.tug_prices(key, duals) - pricing.tug_prices(key, 0 * duals)
            self._tolls[key[0]].tugs[key[1]] = rent
        self._floor = np.array(prices.per_group)
        self._kinds = [{way.kind for way in ways} for ways in self.stays.ways]

    def afresh(self, deadline: Deadline) -> tuple[list[Booking], float] | None:
        """Book every ship in order of ETA, at the full prices."""
        ships = self.stays.instance.ships
        order = sorted(range(len(ships)), key=lambda n: (not ships[n].alongside, ships[n].eta))
        return self._book([], order, 1.0, deadline)

    def again(
        self, bookings: list[Booking], deadline: Deadline
    ) -> tuple[list[Booking], float] | None:
        """Book again some ships near one, which is the likelier the more it costs."""
        ships, rng, served = self.stays.instance.ships, self._rng, {b.ship: b for b in bookings}
        regret = np.maximum(self._costs(bookings) - self._floor, 0)
        weight = np.sqrt(regret + regret.mean() + 1e-9)
        centre = rng.choice(len(ships), p=weight / weight.sum())
        times = np.array([
            [served[n].starts[way] for way in DIRECTIONS]
            if n in served
            else [ship.eta, ship.eta + ship.tow_in + ship.handling]
            for n, ship in enumerate(ships)
        ])  # fmt: skip
        apart = (np.abs(times - times[centre, rng.integers(2)]).min(axis=1) + 1.0) * rng.uniform(
            1, 3, len(ships)
        )
        if rng.random() < 0.6:
            apart[[not kinds & self._kinds[centre] for kinds in self._kinds]] = np.inf
        apart[centre] = 0
        cancelled = np.argsort(apart)[: rng.integers(2, self._most_cancelled + 1)]
        order = sorted(rng.permutation(cancelled).tolist(), key=lambda n: n in served)
        kept = [booking for booking in bookings if booking.ship not in order]
        return self._book(kept, order, rng.choice([0, 0.5, 1]), deadline)

    def _book(
        self, kept: list[Booking], order: list[int], share: float, deadline: Deadline
    ) -> tuple[list[Booking], float] | None:
        stays, traffic = self.stays, Traffic(self.stays, kept, self.pricing.timelines)
        for number in order:
            ship = stays.instance.ships[number]
            found = traffic.cheapest(number, self._tolls[number].times(share))
            if not deadline.left or (ship.alongside and not found):
                return None
            if found and (ship.alongside or self._cost(found[0]) <= stays.penalty(ship)):
                traffic.book(found[0])
        bookings = list(traffic.bookings.values())
        return bookings, float(self._costs(bookings).sum())

    def _costs(self, bookings: list[Booking]) -> Floats:
        costs = np.array([self.stays.penalty(ship) for ship in self.stays.instance.ships], float)
        costs[[booking.ship for booking in bookings]] = [self._cost(each) for each in bookings]
        return costs

    def _cost(self, booking: Booking) -> float:
        stays, ship = self.stays, self.stays.instance.ships[booking.ship]
        weights, comes = stays.instance.weights, max(booking.starts["in"], 0)
        gone = (
            booking.berthed + ship.handling
            if ship.stays_on
            else booking.starts["out"] + ship.tow_out
        )
        off_eta = 0 if ship.alongside else abs(comes - ship.eta)
        towage = sum(
            stays.fleet.rate[kind] * ship.tow(way)
            for way, team in booking.teams.items()
            for kind in team
        )
        in_port = weights.stay * ship.stay_cost * (gone - comes)
        return towage + ship.priority * (
            in_port + weights.deviation * ship.deviation_cost * off_eta
        )
