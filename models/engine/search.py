"""The driver: price the relaxation, prune by reduced cost, and prove over what is left."""

import math
from dataclasses import dataclass

from ...schemas.result import Progress, Stop
from ..clock import Clock
from .choices import Columns
from .integer import Solution, solve_integer
from .program import Program
from .relaxation import Relaxation

FIRST_PER_GROUP = 30
GROWTH = 4
MOST_COLUMNS = 400_000


@dataclass
class Search:
    """The best plan and the best bound so far. An infinite bound says that no plan exists."""

    program: Program
    best: Solution | None
    progress: Progress
    bound: float = -math.inf
    stop: Stop = Stop.FINISHED

    @property
    def slack(self) -> float:
        """What rounding in the solvers may amount to."""
        return 1e-6 + 1e-9 * abs(self.best.value if self.best else self.program.ceiling)

    @property
    def cutoff(self) -> float:
        """A better plan costs less than this."""
        if self.best is None:
            return self.program.ceiling + 1
        grain = self.program.grain
        return self.best.value - max(self.slack, min(0.9 * grain, grain - self.slack))

    @property
    def settled(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, found: Solution | None) -> None:
        if found and (self.best is None or found.value < self.best.value):
            self.best = found
            self.raise_bound(self.bound)

    def raise_bound(self, bound: float) -> None:
        grain = self.program.grain
        if grain and math.isfinite(bound) and bound < self.cutoff:
            bound = math.ceil((bound - self.slack) / grain) * grain
        self.bound = max(self.bound, bound)
        if self.settled:
            self.bound = self.best.value if self.best else math.inf
        self.progress(
            self.best and self.best.value, self.bound if math.isfinite(self.bound) else None
        )


def price_prune_prove(
    program: Program, start: Solution | None, clock: Clock, progress: Progress
) -> Search:
    search = Search(program, start, progress)
    with clock.timing("price"):
        relaxation = Relaxation(program, start and start.columns)
        search.raise_bound(relaxation.best.value)
        if not search.settled:
            relaxation.solve(clock.within(0.6 * clock.left))
            search.raise_bound(relaxation.best.value)
    priced = relaxation.best
    count = FIRST_PER_GROUP * program.choices.groups
    with clock.timing("prove"):
        while not search.settled:
            if not clock.left:
                search.stop = clock.stop
                break
            room = search.cutoff - priced.value
            cheapest, left_out = priced.prices.cheapest(count, room)
            columns = Columns.union(
                cheapest, relaxation.support, search.best and search.best.columns
            )
            share = (
                clock if left_out > room or count == MOST_COLUMNS else clock.within(clock.left / 2)
            )
            found, verdict = solve_integer(
                program, columns, share, search.cutoff, priced.side_prices <= room
            )
            search.offer(found)
            search.raise_bound(min(verdict.bound, priced.value + left_out))
            if count == MOST_COLUMNS and verdict.finished and not search.settled:
                search.stop = Stop.SIZE_LIMIT
                break
            count = min(count * GROWTH, MOST_COLUMNS)
    return search
