"""A neighbourhood of a plan frees a few related groups, and holds the others."""

import numpy as np

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import AdaptiveSize
from ..search.params import NeighbourhoodParams
from ..search.solver_params import SolverParams
from .arrays import Floats, Ints
from .bound import Bound
from .choices import Columns, Prices
from .integer import Pruning, Solution, solve_integer
from .program import Program


class SolveAgain:
    """This move frees a few related groups, and lets SCIP choose their columns."""

    def __init__(
        self, program: Program, priced: Bound, cuts: Ints, params: SolverParams, seed: int = 0
    ) -> None:
        self._related = RelatedGroups(program, priced, params.neighbourhood, seed)
        self._pruning, self._integer = Pruning(priced, cuts, reach=0), params.integer

    def __call__(self, incumbent: Incumbent[Solution], deadline: Deadline) -> None:
        assert incumbent.plan
        related, best, cutoff = self._related, incumbent.plan.columns, incumbent.cutoff
        found, outcome = solve_integer(
            related.program,
            related.columns(best, *related.freed(best), related.priced.prices, cutoff),
            deadline.within(related.params.seconds),
            cutoff,
            self._pruning,
            self._integer,
            related.params.nodes,
        )
        related.size.adapt(outcome.finished)
        incumbent.offer(found)


class RelatedGroups:
    def __init__(
        self, program: Program, priced: Bound, params: NeighbourhoodParams, seed: int = 0
    ) -> None:
        self.program, self.priced, self.params = program, priced, params
        self.size = AdaptiveSize(params, program.choices.groups)
        self._rng = np.random.default_rng(seed)

    def freed(self, best: Columns) -> tuple[Ints, Floats]:
        """Choose the groups to solve again. Return them, and the room that the others leave."""
        free = self._related(best)
        held = best[np.setdiff1d(np.arange(len(best)), free)]
        return free, self.program.room(self.program.load(held, np.ones(len(held))))

    def columns(
        self, best: Columns, free: Ints, room: Floats, prices: Prices, cutoff: float
    ) -> Columns:
        """Return the plan's columns, and the freed groups' cheapest that fit in the room."""
        count, gap = self.params.columns_a_group * len(free), cutoff - self.priced.value
        cheapest, _ = self.program.fitting(prices, room).cheapest(count, gap, free)
        return Columns.union(cheapest, best)

    def _related(self, columns: Columns) -> Ints:
        """Return groups near a random one, which is likelier the more it pays above its price."""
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
        return np.sort(np.argsort(apart)[: self.size.size])
