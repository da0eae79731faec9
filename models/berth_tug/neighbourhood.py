"""Improve a plan by solving again for a few ships, with teams of the tugs that the rest leave."""

from dataclasses import dataclass

import numpy as np

from ..columns.arrays import ints
from ..columns.choices import Columns
from ..columns.integer import Solution
from ..columns.neighbourhood import SECONDS, Neighbourhoods
from ..search.deadline import Deadline
from .naming import Booking
from .pricing import Pricing, PricingResult
from .towage import solve_with_teams
from .traffic import Traffic


@dataclass(frozen=True)
class Effort:
    first_ships: float
    columns_a_ship: int
    teams_a_start: int
    cut_rounds: int
    nodes: int


QUICK = Effort(first_ships=12, columns_a_ship=40, teams_a_start=5, cut_rounds=0, nodes=100)
THOROUGH = Effort(first_ships=24, columns_a_ship=70, teams_a_start=8, cut_rounds=10, nodes=400)


class Rebooking(Neighbourhoods):
    def __init__(self, pricing: Pricing, quote: PricingResult, effort: Effort) -> None:
        super().__init__(pricing.bare.program, quote.bound, ints([]))
        self.pricing, self.effort, self._size = pricing, effort, effort.first_ships
        self._none = {key: own.only(own.start < 0) for key, own in quote.teams.items()}

    def rebook(
        self, best: Columns, bookings: list[Booking], cutoff: float, deadline: Deadline
    ) -> tuple[Solution, list[Booking]] | None:
        pricing, program, stays = self.pricing, self.program, self.pricing.stays
        free, room = self._freed(best)
        traffic = Traffic(stays, (b for b in bookings if b.ship not in free), pricing.timelines)
        duals, offer = self.priced.duals.copy(), dict(self._none)
        tows = {key: row for key, row in pricing.bare.tow_rows.items() if key[0] in free}
        for key, row in tows.items():
            horsepower, prices = (
                stays.instance.ships[key[0]].horsepower,
                pricing.tug_prices(key, duals),
            )
            offer[key] = stays.fleet.cheapest(
                horsepower, prices, self.effort.teams_a_start, traffic.free_tugs(*key)
            )
            least = offer[key].least
            duals[row : row + len(least)] = np.where(np.isinf(least), 0, least)
            room[row + np.flatnonzero(np.isinf(least))] = 0
        prices = program.fitting(program.prices(duals), room)
        cheapest, _ = prices.cheapest(
            self.effort.columns_a_ship * len(free), cutoff - self.priced.value, free
        )
        found, verdict = solve_with_teams(
            pricing,
            self.priced,
            Columns.union(cheapest, best),
            pricing.merged([offer], bookings),
            deadline.within(SECONDS),
            cutoff,
            self.effort.cut_rounds,
            self.effort.nodes,
        )
        self._resize(verdict.finished)
        return found
