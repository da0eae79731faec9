"""The exact method: price, then take turns at neighbourhoods and at ever wider searches by SCIP.

A team takes several tugs at once, so the relaxation splits tugs between tows. SCIP's cuts close
most of the gap that this leaves.
"""

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..columns.choices import Columns
from ..columns.integer import MOST_COLUMNS, Solution
from ..columns.scip import SolveOutcome
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from .naming import Booking
from .neighbourhood import QUICK, THOROUGH, Rebooking
from .pricing import Pricing, PricingResult
from .relaxation import relax
from .ruin_and_recreate import Reshuffle
from .towage import solve_with_teams, with_any_teams

CUT_ROUNDS = 10
FIRST_PER_SHIP = 150
"""Columns, and as many teams, in the first wide search."""
FIRST_SECONDS = 8
GROWTH = 4
FIRST_TEAMS, MOST_TEAMS = 32, 3_000_000
"""Teams priced: for each start at first, and in all at most."""
PATIENCE = 12
"""Neighbourhoods in a row that bring nothing, before a wide search."""
RESHUFFLES_A_SHIP = 3
"""Likewise of reshuffles, before neighbourhoods."""
RESHUFFLE_FROM = 30_000
"""Entries and exits. With fewer, and few teams, neighbourhoods are quick enough from the start."""
FAIR_GAP, GOOD_GAP = 0.025, 0.007
"""Reshuffles stop within the first of the bound, and quick neighbourhoods within the second."""


class Search:
    def __init__(self, pricing: Pricing, deadline: Deadline, progress: Progress) -> None:
        self.pricing, self.deadline = pricing, deadline
        self.incumbent = Incumbent(with_any_teams(pricing), None, progress)
        self.bookings: list[Booking] = []
        """Of the best plan, whose columns say nothing of its teams."""
        self.support: list[Booking] = []

    def solve(
        self, alone: PricingResult, start: tuple[list[Booking], float] | None
    ) -> Answer[list[Booking]]:
        incumbent, deadline = self.incumbent, self.deadline
        if start:
            self._offer(*start)
        incumbent.raise_bound(alone.bound.value)
        if self._going:
            with deadline.timing("price"):
                priced, self.support = relax(self.pricing, alone, start, deadline, self._offer)
                incumbent.raise_bound(priced.value)
                quote = self.pricing.quote(priced.duals, self._affordable(FIRST_TEAMS), deadline)
            if quote:
                with deadline.timing("prove"):
                    self._prove(quote)
        stop = Stop.FINISHED if incumbent.settled else deadline.stop_or(incumbent.stop)
        if incumbent.best is None:
            return Answer(None, None, incumbent.bound, stop)
        return Answer(self.bookings, incumbent.best.value, incumbent.bound, stop)

    @property
    def _going(self) -> bool:
        return not self.incumbent.settled and self.deadline.left > 0

    def _affordable(self, teams: int) -> int:
        starts = sum(len(steps) for own in self.pricing.stays.starts for steps in own.values())
        return max(1, min(teams, MOST_TEAMS // starts))

    def _offer(self, bookings: list[Booking], value: float) -> None:
        self._keep((Solution(self.pricing.bare.columns(bookings), value), bookings))

    def _keep(self, found: tuple[Solution, list[Booking]] | None) -> None:
        if found:
            self.incumbent.offer(found[0])
            self.bookings = found[1] if self.incumbent.best is found[0] else self.bookings

    def _prove(self, quote: PricingResult) -> None:
        pricing, incumbent, deadline = self.pricing, self.incumbent, self.deadline
        ships = len(pricing.stays.ways)
        quick = Rebooking(pricing, quote, QUICK)
        thorough = Rebooking(pricing, quote, THOROUGH)
        if pricing.bare_size > RESHUFFLE_FROM or not quote.complete:
            self._reshuffle(quote, deadline.within(0.7 * deadline.left), RESHUFFLES_A_SHIP * ships)
        self._improve(quick, deadline.within(0.8 * deadline.left), min(ships, PATIENCE), GOOD_GAP)
        count, seconds, teams = FIRST_PER_SHIP * ships, FIRST_SECONDS, FIRST_TEAMS
        while self._going:
            count = min(count, MOST_COLUMNS)
            brief = deadline.within(seconds) if deadline.left > 1.5 * seconds else deadline
            verdict = self._among_cheapest(quote, count, brief)
            # Wider is better only if what was left out is what holds the bound down.
            widen = verdict.finished or verdict.bound > incumbent.bound
            if not verdict.finished:
                self._improve(
                    thorough, deadline.within(min(4 * seconds, 0.8 * deadline.left)), PATIENCE, 0
                )
            if widen and self._going:
                if count == MOST_COLUMNS and verdict.finished:
                    incumbent.stop = Stop.SIZE_LIMIT
                    return
                count, teams = count * GROWTH, teams * GROWTH
                if not quote.complete:
                    quote = (
                        pricing.quote(quote.bound.duals, self._affordable(teams), deadline) or quote
                    )
            seconds = min(2 * seconds, 1e9)

    def _among_cheapest(self, quote: PricingResult, count: int, deadline: Deadline) -> SolveOutcome:
        """A plan that uses any other column or team costs at least its reduced cost more."""
        pricing, incumbent, priced = self.pricing, self.incumbent, quote.bound
        room = incumbent.cutoff - priced.value + incumbent.slack
        columns, other_columns = priced.prices.cheapest(count, room)
        offer, other_teams = pricing.shortlist(quote, min(room, other_columns), count)
        left_out = min(other_columns, other_teams)
        known = [*self.support, *self.bookings] if left_out <= room else []
        found, verdict = solve_with_teams(
            pricing,
            priced,
            Columns.union(
                columns[priced.prices.reduced(columns) <= left_out], pricing.bare.columns(known)
            ),
            pricing.merged([offer], known),
            deadline,
            incumbent.cutoff,
            CUT_ROUNDS,
            on_better=incumbent.show,
        )
        self._keep(found)
        incumbent.raise_bound(min(verdict.bound, priced.value + left_out))
        return verdict

    def _above(self, gap: float) -> bool:
        best = self.incumbent.best
        return self._going and (best is None or (1 - gap) * best.value > self.incumbent.bound)

    def _reshuffle(self, quote: PricingResult, deadline: Deadline, patience: int) -> None:
        incumbent, reshuffle, idle = self.incumbent, Reshuffle(self.pricing, quote.bound.duals), 0
        if self._above(FAIR_GAP) and (found := reshuffle.afresh(deadline)):
            self._offer(*found)
        while incumbent.best and self._above(FAIR_GAP) and deadline.left and idle < patience:
            found, idle = reshuffle.again(self.bookings, deadline), idle + 1
            if found and found[1] < incumbent.cutoff:
                self._offer(*found)
                idle = 0

    def _improve(self, near: Rebooking, deadline: Deadline, patience: int, gap: float) -> None:
        incumbent, idle = self.incumbent, 0
        while incumbent.best and self._above(gap) and deadline.left and idle < patience:
            found = near.rebook(incumbent.best.columns, self.bookings, incumbent.cutoff, deadline)
            self._keep(found)
            idle = 0 if found else idle + 1
