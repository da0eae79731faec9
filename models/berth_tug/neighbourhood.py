"""Improve a plan by solving again for a few ships, with teams of the tugs that the rest leave."""

import numpy as np

from ..columns.integer import Solution
from ..columns.neighbourhood import RelatedGroups
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.params import IntegerParams
from ..search.solver_params import RebookingParams
from .bookings import Booking
from .pricing import Pricing, PricingResult
from .towage import solve_with_teams
from .traffic import Traffic

Booked = tuple[Solution, list[Booking]]
"""A plan is its columns and its bookings, since the columns say nothing of the teams."""


class Rebooking:
    """This move frees a few related ships, and lets SCIP choose their stays and teams."""

    def __init__(
        self,
        pricing: Pricing,
        priced: PricingResult,
        incumbent: Incumbent[Booked],
        params: RebookingParams,
        integer: IntegerParams,
        seed: int = 0,
    ) -> None:
        self.pricing, self.bound, self.incumbent = pricing, priced.bound, incumbent
        self.params, self.integer = params, integer
        self._related = RelatedGroups(pricing.bare.program, priced.bound, params, seed)
        self._no_teams = {key: own.only(own.start < 0) for key, own in priced.teams.items()}

    def __call__(self, deadline: Deadline) -> None:
        pricing, stays, params = self.pricing, self.pricing.stays, self.params
        assert self.incumbent.plan
        (best, bookings), cutoff = self.incumbent.plan, self.incumbent.cutoff
        free, room = self._related.freed(best.columns)
        traffic = Traffic(stays, (b for b in bookings if b.ship not in free), pricing.timelines)
        duals, offer = self.bound.duals.copy(), dict(self._no_teams)
        tows = {key: row for key, row in pricing.bare.tow_rows.items() if key[0] in free}
        for key, row in tows.items():
            offer[key] = stays.fleet.cheapest(
                stays.instance.ships[key[0]].horsepower,
                pricing.tug_prices(key, duals),
                params.teams_a_start,
                traffic.free_tugs(*key),
            )
            least = offer[key].least
            duals[row : row + len(least)] = np.where(np.isinf(least), 0, least)
            room[row + np.flatnonzero(np.isinf(least))] = 0
        prices = pricing.bare.program.prices(duals)
        found, outcome = solve_with_teams(
            pricing,
            self.bound,
            self._related.columns(best.columns, free, room, prices, cutoff),
            pricing.merged([offer], bookings),
            deadline.within(params.seconds),
            cutoff,
            self.integer,
            params.cut_rounds,
            params.nodes,
        )
        self._related.size.adapt(outcome.finished)
        self.incumbent.offer(found)
