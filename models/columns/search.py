"""The driver: price the relaxation, prune by reduced cost, and prove over what is left."""

import math

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from .arrays import ints
from .bound import bound_at
from .bound_probing import probe_bound
from .choices import Columns
from .integer import MOST_COLUMNS, Pruning, Solution, solve_integer
from .neighbourhood import Neighbourhoods
from .paths import on_cheap_paths
from .program import Program
from .relaxation import Relaxation
from .scip import SolveOutcome
from .smoothing import COLD, HOT, Smoothing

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
    deadline: Deadline,
    progress: Progress,
    relaxation: Relaxation | None = None,
) -> Incumbent:
    """A `relaxation` that the caller has solved gives the prices."""
    search = _Search(Incumbent(program, start, progress), deadline)
    with deadline.timing("price"):
        if relaxation is None:
            search.price()
        else:
            search.take_prices(relaxation)
    with deadline.timing("prove"):
        search.prove()
    return search.incumbent


class _Search:
    def __init__(self, incumbent: Incumbent, deadline: Deadline) -> None:
        self.incumbent, self.deadline, self.program = incumbent, deadline, incumbent.program
        program, start = incumbent.program, incumbent.best
        self.priced = self.unpriced = bound_at(program, np.zeros(len(program.capacity)))
        incumbent.raise_bound(self.priced.value)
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
        if not self.incumbent.settled and not self.deadline.left:
            self.incumbent.stop = self.deadline.stop
        return not self.incumbent.settled and self.incumbent.stop is Stop.FINISHED

    def price(self) -> None:
        if self.going and self.smooth:
            self._anneal()
            if self.large or self.program.is_plain:
                return
        if self.going:
            brief = self.deadline.within(self.deadline.left * (0.3 if self.smooth else 0.6))
            relaxation = Relaxation(self.program, self.support, self.priced)
            self.large = not relaxation.solve(brief) or brief.elapsed > SLOW_SECONDS
            self._adopt(relaxation)

    def take_prices(self, relaxation: Relaxation) -> None:
        """Such a caller has pruned already, so a small first search would seldom be the last."""
        self.smooth, self.first_count = False, self.first_count * GROWTH
        self._adopt(relaxation)

    def _adopt(self, relaxation: Relaxation) -> None:
        self.priced, self.support, self.cuts = relaxation.best, relaxation.support, relaxation.rows
        self.incumbent.raise_bound(self.priced.value)

    def prove(self) -> None:
        """Search ever more columns, cheapest first. A long search gives way to neighbourhoods."""
        program, incumbent, deadline = self.program, self.incumbent, self.deadline
        if self.going and self.smooth and program.is_plain and program.granularity:
            probe_bound(
                incumbent,
                self.priced,
                self.crowding,
                deadline.within(deadline.left * (0.25 if self.large else 0.9)),
            )
        neighbourhoods = Neighbourhoods(program, self.priced, self.cuts)
        count, seconds = self.first_count, FIRST_SECONDS
        if self.large or deadline.elapsed > SLOW_SECONDS:
            self._improve(neighbourhoods, deadline, 4 * IDLE_NEIGHBOURHOODS)
            seconds = max(seconds, deadline.elapsed / 2)
        while self.going:
            verdict = self._search(
                count, deadline.within(seconds) if deadline.left > 1.5 * seconds else deadline
            )
            too_many = verdict.bound == -math.inf
            exhausted = verdict.finished and count == MOST_COLUMNS
            hopeless = too_many and incumbent.best is None and seconds > deadline.left
            if self.going and (exhausted or hopeless):
                incumbent.stop = Stop.SIZE_LIMIT
            count = count if too_many else min(count * GROWTH, MOST_COLUMNS)
            if not verdict.finished:
                self._improve(neighbourhoods, deadline.within(2 * seconds), IDLE_NEIGHBOURHOODS)
            seconds = min(seconds * (2 if verdict.finished else 4), 1e9)

    def _anneal(self) -> None:
        program, incumbent, deadline = self.program, self.incumbent, self.deadline
        smoothing = Smoothing(program, self.priced.duals, self.crowding)
        rounds = 80 if program.is_plain else 40 if self.large else 24
        smoothing.anneal(HOT, COLD, rounds, deadline.within(deadline.left / 4))
        self.priced, self.support = smoothing.best, Columns.union(self.support, smoothing.support)
        incumbent.raise_bound(self.priced.value)
        brief = deadline.within(deadline.left * 0.7)
        for _ in range(3 if program.is_plain else 1):
            if self.going and (columns := smoothing.dive(COLD, brief)):
                self.support = Columns.union(self.support, columns)
                # The columns are settled; this finds their crews, if they can be crewed.
                pruning = Pruning(self.unpriced, self.cuts, reach=0)
                incumbent.offer(
                    solve_integer(program, columns, deadline, incumbent.cutoff, pruning)[0]
                )

    def _search(self, count: int, deadline: Deadline) -> SolveOutcome:
        """Look for a better plan among the `count` cheapest columns."""
        program, priced, incumbent = self.program, self.priced, self.incumbent
        room = incumbent.cutoff - priced.value + incumbent.slack
        columns, left_out = priced.prices.cheapest(count, room)
        if left_out > room:
            columns = Columns.union(columns[on_cheap_paths(program, priced, columns, room)])
        else:
            columns = Columns.union(
                columns, self.support, incumbent.best and incumbent.best.columns
            )
        pruning = Pruning(priced, self.cuts, min(room, left_out))
        found, verdict = solve_integer(
            program, columns, deadline, incumbent.cutoff, pruning, on_better=incumbent.show
        )
        incumbent.offer(found)
        incumbent.raise_bound(min(verdict.bound, priced.value + left_out))
        return verdict

    def _improve(self, neighbourhoods: Neighbourhoods, deadline: Deadline, patience: int) -> None:
        incumbent, idle = self.incumbent, 0
        while incumbent.best and self.going and deadline.left and idle < patience:
            found = neighbourhoods.improve(incumbent.best, incumbent.cutoff, deadline)
            incumbent.offer(found)
            idle = 0 if found else idle + 1
