"""The exact method prices berths and teams, improves the plan, and runs the widening loop.

A team takes several tugs at once, so the relaxation splits tugs between tows. SCIP's cuts close
most of the gap that this leaves.
"""

import math
from functools import partial
from itertools import cycle

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..columns.choices import Columns
from ..columns.integer import Solution
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import search_neighbourhoods
from ..search.partner import side_by_side
from ..search.solver_params import SolverParams
from ..search.twin import twin_for
from ..search.widening import Round, widen
from .bookings import Booking
from .neighbourhood import Booked, Rebooking
from .pricing import Pricing, PricingResult
from .relaxation import relax
from .ruin_and_recreate import RuinAndRecreate
from .towage import solve_with_teams, with_any_teams


def _value(booked: Booked) -> float:
    return booked[0].value


def _improve(
    pricing: Pricing,
    priced: PricingResult,
    params: SolverParams,
    incumbent: Incumbent[Booked],
    deadline: Deadline,
) -> None:
    """The twin only searches neighbourhoods, the quick ones and the thorough in turn."""
    own = params.berth_tug
    kinds = (own.quick, own.thorough)
    moves = cycle([Rebooking(pricing, priced, incumbent, k, params.integer, seed=1) for k in kinds])
    while deadline.left and not incumbent.settled:
        search_neighbourhoods(incumbent, next(moves), deadline, own.widening.patience // 2)


class ExactMethod:
    def __init__(
        self,
        pricing: Pricing,
        alone: PricingResult,
        deadline: Deadline,
        progress: Progress,
        params: SolverParams,
    ) -> None:
        """`alone` prices each ship as if it had the port to itself."""
        self.pricing, self.priced, self.deadline, self.params = pricing, alone, deadline, params
        program = with_any_teams(pricing)
        self.incumbent = Incumbent[Booked](_value, progress, program.granularity, program.ceiling)
        self.support: list[Booking] = []
        self.teams_a_start = params.berth_tug.search_teams

    def solve(self, start: tuple[list[Booking], float] | None) -> Answer[list[Booking]]:
        pricing, incumbent, deadline = self.pricing, self.incumbent, self.deadline
        self._offer(start)
        incumbent.raise_bound(self.priced.bound.value)
        stop = None
        if not incumbent.settled and deadline.left:
            with deadline.timing("price"):
                bound, self.support = relax(
                    pricing, self.priced, start, deadline, self._offer, self.params
                )
                incumbent.raise_bound(bound.value)
                priced = pricing.price_teams(bound.duals, self._affordable_teams, deadline)
            if priced:
                self.priced = priced
                search, sides = partial(_improve, pricing, priced, self.params), self.params.partner
                twin = twin_for(search, incumbent, deadline, sides) if incumbent.plan else None
                with (
                    deadline.timing("prove"),
                    side_by_side(twin, incumbent, deadline, sides) as self.deadline,
                ):
                    stop = self._prove()
        found = incumbent.answer(stop or deadline.stop)
        plan, credit = found.plan and found.plan[1], (found.found_by, found.bounded_by)
        return Answer(plan, found.value, found.bound, found.stop, None, *credit)

    @property
    def _affordable_teams(self) -> int:
        starts = sum(len(steps) for own in self.pricing.stays.starts for steps in own.values())
        return max(1, min(self.teams_a_start, self.params.berth_tug.most_size // starts))

    def _offer(self, found: tuple[list[Booking], float] | None) -> None:
        if found and found[1] < self.incumbent.cutoff:
            bookings, value = found
            self.incumbent.offer((Solution(self.pricing.bare.columns(bookings), value), bookings))

    def _prove(self) -> Stop:
        pricing, incumbent, deadline = self.pricing, self.incumbent, self.deadline
        params, ships = self.params.berth_tug, len(pricing.stays.ways)
        quick = Rebooking(pricing, self.priced, incumbent, params.quick, self.params.integer)
        thorough = Rebooking(pricing, self.priced, incumbent, params.thorough, self.params.integer)
        if pricing.bare_size > params.ruin_from or not self.priced.complete:
            self._ruin_and_recreate(deadline.share(0.7), params.ruin_patience_a_ship * ships)
        patience = min(ships, params.widening.patience)
        search_neighbourhoods(incumbent, quick, deadline.share(0.8), patience, params.quick_gap)
        return widen(
            incumbent, self._search, thorough, deadline, params.widening, ships, self._more_teams
        )

    def _ruin_and_recreate(self, deadline: Deadline, patience: int) -> None:
        incumbent, params = self.incumbent, self.params.berth_tug
        moves = RuinAndRecreate(self.pricing, self.priced.bound.duals, params.most_ruined)

        def move(limit: Deadline) -> None:
            assert incumbent.plan
            self._offer(moves.again(incumbent.plan[1], limit))

        if not incumbent.within(params.ruin_gap):
            self._offer(moves.afresh(deadline))
        search_neighbourhoods(incumbent, move, deadline, patience, params.ruin_gap)

    def _more_teams(self) -> None:
        self.teams_a_start *= self.params.berth_tug.widening.growth
        if not self.priced.complete:
            duals, count = self.priced.bound.duals, self._affordable_teams
            self.priced = self.pricing.price_teams(duals, count, self.deadline) or self.priced

    def _search(self, count: int, deadline: Deadline) -> Round:
        """A plan that uses any other column or team costs at least its reduced cost more."""
        pricing, incumbent, bound = self.pricing, self.incumbent, self.priced.bound
        room = incumbent.cutoff - bound.value + incumbent.slack
        columns, other_columns = bound.prices.cheapest(count, room)
        offer, other_teams = pricing.shortlist(self.priced, min(room, other_columns), count)
        left_out = min(other_columns, other_teams)
        best = incumbent.plan[1] if incumbent.plan else []
        known = [*self.support, *best] if left_out <= room else []
        columns = columns[bound.prices.reduced(columns) <= left_out]
        found, outcome = solve_with_teams(
            pricing,
            bound,
            Columns.union(columns, pricing.bare.columns(known)),
            pricing.merged([offer], known),
            deadline,
            incumbent.cutoff,
            self.params.integer,
            self.params.berth_tug.thorough.cut_rounds,
            on_better=incumbent.show,
        )
        incumbent.offer(found)
        incumbent.raise_bound(min(outcome.bound, bound.value + left_out))
        if outcome.finished:
            return Round.FINISHED
        if outcome.bound == -math.inf:
            return Round.TOO_LARGE
        # Wider is better only if what was left out is what holds the bound down.
        return Round.TOO_NARROW if outcome.bound > incumbent.bound else Round.TOO_SLOW
