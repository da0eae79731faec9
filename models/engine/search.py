"""The driver: price the relaxation, prune by reduced cost, and prove over what is left."""

import math

import numpy as np

from ...schemas.result import Progress, Stop
from ..clock import Clock
from .arrays import ints
from .bound import bound_at
from .choices import Columns
from .climb import climb
from .integer import MOST_COLUMNS, Pruning, Solution, solve_integer
from .neighbourhood import Neighbourhoods
from .paths import on_cheap_paths
from .program import Program
from .relaxation import Relaxation
from .scip import Verdict
from .smoothing import COLD, HOT, Smoothing
from .standing import Standing

SMOOTH_FROM = 2000
"""Entries. With fewer, the simplex method is quick however crowded the port."""
CROWDED = 0.25
"""A port is crowded if its greedy plan costs this much more than its calls would, each alone."""
LARGE_GROUPS, LARGE_ENTRIES = 100, 25_000
SLOW_SECONDS = 10
"""A relaxation that takes this long makes a problem large too."""
FIRST_PER_GROUP = 30
FIRST_SECONDS = 4
GROWTH = 4
IDLE_NEIGHBOURHOODS = 12


def price_prune_prove(
    program: Program,
    start: Solution | None,
    clock: Clock,
    progress: Progress,
    relaxation: Relaxation | None = None,
) -> Standing:
    """A `relaxation` that the caller has solved gives the prices."""
    search = _Search(Standing(program, start, progress), clock)
    with clock.timing("price"):
        if relaxation is None:
            search.price()
        else:
            search.take_prices(relaxation)
    with clock.timing("prove"):
        search.prove()
    return search.standing


class _Search:
    def __init__(self, standing: Standing, clock: Clock) -> None:
        self.standing, self.clock, self.program = standing, clock, standing.program
        program, start = standing.program, standing.best
        self.priced = self.unpriced = bound_at(program, np.zeros(len(program.capacity)))
        standing.raise_bound(self.priced.value)
        self.support = Columns.union(start and start.columns)
        """The columns that go with the prices."""
        self.cuts = ints([])
        self.first_count = FIRST_PER_GROUP * program.choices.groups
        entries = len(program.choices.group)
        self.large = program.choices.groups > LARGE_GROUPS and entries > LARGE_ENTRIES
        """Then the simplex method, ours or SCIP's, would use up the time for little."""
        self.crowding = float(program.choices.cost(self.support).sum()) - self.priced.value
        crowded = self.large or program.is_plain or self.crowding > CROWDED * abs(self.priced.value)
        self.smooth = start is not None and self.crowding > 0 and crowded and entries > SMOOTH_FROM

    @property
    def going(self) -> bool:
        if not self.standing.settled and not self.clock.left:
            self.standing.stop = self.clock.stop
        return not self.standing.settled and self.standing.stop is Stop.FINISHED

    def price(self) -> None:
        if self.going and self.smooth:
            self._anneal()
            if self.large or self.program.is_plain:
                return
        if self.going:
            brief = self.clock.within(self.clock.left * (0.3 if self.smooth else 0.6))
            relaxation = Relaxation(self.program, self.support, self.priced)
            self.large = not relaxation.solve(brief) or brief.elapsed > SLOW_SECONDS
            self._adopt(relaxation)

    def take_prices(self, relaxation: Relaxation) -> None:
        """Such a caller has pruned already, so a small first search would seldom be the last."""
        self.smooth, self.first_count = False, self.first_count * GROWTH
        self._adopt(relaxation)

    def _adopt(self, relaxation: Relaxation) -> None:
        self.priced, self.support, self.cuts = relaxation.best, relaxation.support, relaxation.rows
        self.standing.raise_bound(self.priced.value)

    def prove(self) -> None:
        """Search ever more columns, cheapest first. A long search gives way to neighbourhoods."""
        program, standing, clock = self.program, self.standing, self.clock
        if self.going and self.smooth and program.is_plain and program.grain:
            climb(
                standing,
                self.priced,
                self.crowding,
                clock.within(clock.left * (0.25 if self.large else 0.9)),
            )
        neighbourhoods = Neighbourhoods(program, self.priced, self.cuts)
        count, seconds = self.first_count, FIRST_SECONDS
        if self.large or clock.elapsed > SLOW_SECONDS:
            self._improve(neighbourhoods, clock, 4 * IDLE_NEIGHBOURHOODS)
            seconds = max(seconds, clock.elapsed / 2)
        while self.going:
            verdict = self._search(
                count, clock.within(seconds) if clock.left > 1.5 * seconds else clock
            )
            too_many = verdict.bound == -math.inf
            exhausted = verdict.finished and count == MOST_COLUMNS
            hopeless = too_many and standing.best is None and seconds > clock.left
            if self.going and (exhausted or hopeless):
                standing.stop = Stop.SIZE_LIMIT
            count = count if too_many else min(count * GROWTH, MOST_COLUMNS)
            if not verdict.finished:
                self._improve(neighbourhoods, clock.within(2 * seconds), IDLE_NEIGHBOURHOODS)
            seconds = min(seconds * (2 if verdict.finished else 4), 1e9)

    def _anneal(self) -> None:
        program, standing, clock = self.program, self.standing, self.clock
        smoothing = Smoothing(program, self.priced.duals, self.crowding)
        rounds = 80 if program.is_plain else 40 if self.large else 24
        smoothing.anneal(HOT, COLD, rounds, clock.within(clock.left / 4))
        self.priced, self.support = smoothing.best, Columns.union(self.support, smoothing.support)
        standing.raise_bound(self.priced.value)
        brief = clock.within(clock.left * 0.7)
        for _ in range(3 if program.is_plain else 1):
            if self.going and (columns := smoothing.dive(COLD, brief)):
                self.support = Columns.union(self.support, columns)
                # The columns are settled; this finds their crews, if they can be crewed.
                pruning = Pruning(self.unpriced, self.cuts, reach=0)
                standing.offer(solve_integer(program, columns, clock, standing.cutoff, pruning)[0])

    def _search(self, count: int, clock: Clock) -> Verdict:
        """Look for a better plan among the `count` cheapest columns."""
        program, priced, standing = self.program, self.priced, self.standing
        room = standing.cutoff - priced.value + standing.slack
        columns, left_out = priced.prices.cheapest(count, room)
        if left_out > room:
            columns = Columns.union(columns[on_cheap_paths(program, priced, columns, room)])
        else:
            columns = Columns.union(columns, self.support, standing.best and standing.best.columns)
        pruning = Pruning(priced, self.cuts, min(room, left_out))
        found, verdict = solve_integer(
            program, columns, clock, standing.cutoff, pruning, on_better=standing.show
        )
        standing.offer(found)
        standing.raise_bound(min(verdict.bound, priced.value + left_out))
        return verdict

    def _improve(self, neighbourhoods: Neighbourhoods, clock: Clock, patience: int) -> None:
        standing, idle = self.standing, 0
        while standing.best and self.going and clock.left and idle < patience:
            found = neighbourhoods.improve(standing.best, standing.cutoff, clock)
            standing.offer(found)
            idle = 0 if found else idle + 1
