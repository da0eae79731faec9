"""Improve a plan by solving again for a few of its groups, with the others held."""

import numpy as np

from ..search.deadline import Deadline
from .arrays import Floats, Ints
from .bound import Bound
from .choices import Columns
from .integer import Pruning, Solution, solve_integer
from .program import Program

COLUMNS_A_GROUP = 60
NODES = 100
SECONDS = 5


class Neighbourhoods:
    def __init__(self, program: Program, priced: Bound, cuts: Ints) -> None:
        self.program, self.priced, self.cuts = program, priced, cuts
        self._rng = np.random.default_rng(0)
        self._size = 12.0

    def improve(self, best: Solution, cutoff: float, deadline: Deadline) -> Solution | None:
        program = self.program
        free, room = self._freed(best.columns)
        gap = cutoff - self.priced.value
        prices = program.fitting(self.priced.prices, room)
        cheapest, _ = prices.cheapest(COLUMNS_A_GROUP * len(free), gap, free)
        columns = Columns.union(cheapest, best.columns)
        pruning = Pruning(self.priced, self.cuts, reach=0)
        found, verdict = solve_integer(
            program, columns, deadline.within(SECONDS), cutoff, pruning, NODES
        )
        self._resize(verdict.finished)
        return found

    def _freed(self, columns: Columns) -> tuple[Ints, Floats]:
        """The groups to solve again, and the room that the others leave in each row."""
        free = self._related(columns)
        held = columns[np.setdiff1d(np.arange(len(columns)), free)]
        return free, self.program.room(self.program.load(held, np.ones(len(held))))

    def _resize(self, easy: bool) -> None:
        """Neighbourhoods grow while they are easy, and shrink when they are not."""
        groups = self.program.choices.groups
        self._size = float(np.clip(self._size * (1.08 if easy else 0.8), 4, groups))

    def _related(self, columns: Columns) -> Ints:
        """Groups near one chosen at random, the likelier the more it pays above its price."""
        choices, prices, rng = self.program.choices, self.priced.prices, self._rng
        regret = prices.reduced(columns)
        weight = np.maximum(regret, 0) + max(regret.mean(), 1e-9)
        centre = rng.choice(len(columns), p=weight / weight.sum())
        place = choices.entry_place[columns.entry]
        wished = prices.complete(np.array([
            (own := choices.entries_of(group)).start + prices.per_entry[own].argmin()
            for group in range(len(columns))
        ]))  # fmt: skip
        # A group that is left out lies where it would like to be.
        shown = Columns(
            *(
                np.where(place < 0, a, b)
                for a, b in ((wished.entry, columns.entry), (wished.exit, columns.exit))
            )
        )
        times = np.c_[choices.entry_step[shown.entry], choices.exit_step[shown.exit]]
        apart = np.abs(times - times[centre, rng.integers(2)]).min(axis=1) + rng.random(
            len(columns)
        )
        if rng.random() < 0.5:
            # Keep to a few of the places that it could use, so as to reach further in time.
            usable = np.unique(choices.entry_place[choices.entries_of(centre)])
            near = np.r_[place[centre], rng.permutation(usable)[: rng.integers(1, 4)]]
            apart[~np.isin(place, near)] += apart.max() / 2
        return np.sort(np.argsort(apart)[: round(self._size)])
