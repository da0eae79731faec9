"""Price the relaxation, prune the columns by reduced cost, and prove over what is left."""

import math
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import search_neighbourhoods
from ..search.partner import Partner, side_by_side
from ..search.solver_params import SolverParams
from ..search.twin import twin_for
from ..search.widening import Round, widen
from .arrays import ints
from .bound import bound_at
from .bound_probing import probe_bound
from .choices import Columns
from .integer import Pruning, Solution, solve_integer
from .neighbourhood import SolveAgain
from .path_pruning import on_cheap_paths
from .program import Program
from .relaxation import Relaxation
from .smoothing import Smoothing


def incumbent_of(
    program: Program, start: Solution | None, progress: Progress
) -> Incumbent[Solution]:
    incumbent = Incumbent[Solution](
        attrgetter("value"), progress, program.granularity, program.ceiling
    )
    incumbent.offer(start)
    return incumbent


def price_prune_prove(
    program: Program,
    start: Solution | None,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    relaxation: Relaxation | None = None,
    partner: Partner[Solution] | None = None,
) -> Answer[Solution]:
    """Solve the program. A `relaxation` that the caller has solved gives the prices."""
    incumbent = incumbent_of(program, start, progress)
    phases = _Phases(program, incumbent, deadline, params)
    if phases.smooth and program.is_plain:
        # With berths alone the bound is nearly tight, and a twin is of more use.
        partner = None
    sides = params.partner
    if start is not None and not phases.crowded:
        sides = replace(sides, after_seconds=sides.roomy_after_seconds)
    with side_by_side(partner, incumbent, deadline, sides) as phases.deadline:
        with deadline.timing("price"):
            if relaxation is None:
                phases.price()
            else:
                phases.take_prices(relaxation)
        incumbent.catch_up()
        twin = None if partner or relaxation else phases.twin()
        with (
            deadline.timing("prove"),
            side_by_side(twin, incumbent, phases.deadline, params.partner) as phases.deadline,
        ):
            stop = phases.prove()
    return incumbent.answer(stop)


def _improve(move: SolveAgain, incumbent: Incumbent[Solution], deadline: Deadline) -> None:
    """The twin only searches neighbourhoods."""
    search_neighbourhoods(incumbent, partial(move, incumbent), deadline, patience=math.inf)


class _Phases:
    def __init__(
        self,
        program: Program,
        incumbent: Incumbent[Solution],
        deadline: Deadline,
        params: SolverParams,
    ) -> None:
        self.program, self.incumbent, self.deadline = program, incumbent, deadline
        self.params, self.widening = params, params.widening
        self.priced = self.unpriced = bound_at(program, np.zeros(len(program.capacity)))
        incumbent.raise_bound(self.priced.value)
        self.support = Columns.union(incumbent.plan and incumbent.plan.columns)
        """These are the columns that go with the prices."""
        self.cuts = ints([])
        limits, entries = params.columns, len(program.choices.group)
        large_groups, large_entries = limits.large_from
        self.large = program.choices.groups > large_groups and entries > large_entries
        self.crowding = float(program.choices.cost(self.support).sum()) - self.priced.value
        self.crowded = self.crowding > limits.crowded * abs(self.priced.value)
        self.smooth = (
            incumbent.plan is not None
            and self.crowding > 0
            and entries > limits.smooth_from
            and (self.crowded or self.large or program.is_plain)
        )

    @property
    def going(self) -> bool:
        return not self.incumbent.settled and self.deadline.left > 0

    def price(self) -> None:
        if self.going and self.smooth:
            self._smooth_and_dive()
            if self.large or self.program.is_plain:
                return
        if self.going:
            share = self.deadline.share(0.3 if self.smooth else 0.6)
            limits = self.params.columns
            relaxation = Relaxation(self.program, self.support, self.priced, limits)
            self.large = not relaxation.solve(share) or share.elapsed > limits.slow_seconds
            self._adopt(relaxation)

    def take_prices(self, relaxation: Relaxation) -> None:
        """Such a caller has pruned already, so a small first search would seldom be the last."""
        wider = self.widening.first_columns_a_group * self.widening.growth
        self.smooth, self.widening = False, replace(self.widening, first_columns_a_group=wider)
        self._adopt(relaxation)

    def _adopt(self, relaxation: Relaxation) -> None:
        self.priced, self.support, self.cuts = relaxation.best, relaxation.support, relaxation.rows
        self.incumbent.raise_bound(self.priced.value)

    def twin(self) -> Partner[Solution] | None:
        if self.incumbent.plan is None or not self.smooth:
            return None
        search = partial(
            _improve, SolveAgain(self.program, self.priced, self.cuts, self.params, seed=1)
        )
        return twin_for(search, self.incumbent, self.deadline, self.params.partner)

    def prove(self) -> Stop:
        """Search ever more columns, cheapest first. A large problem begins with neighbourhoods."""
        program, incumbent, deadline = self.program, self.incumbent, self.deadline
        params, widening = self.params, self.widening
        if self.going and self.smooth and program.is_plain and program.granularity:
            share = deadline.share(0.25 if self.large else 0.9)
            probe_bound(program, incumbent, self.priced, self.crowding, share, params)
        move = partial(SolveAgain(program, self.priced, self.cuts, params), incumbent)
        if self.large or deadline.elapsed > params.columns.slow_seconds:
            search_neighbourhoods(incumbent, move, deadline, 4 * widening.patience)
            seconds = max(widening.first_seconds, deadline.elapsed / 2)
            widening = replace(widening, first_seconds=seconds)
        return widen(incumbent, self._search, move, deadline, widening, program.choices.groups)

    def _smooth_and_dive(self) -> None:
        program, incumbent, deadline = self.program, self.incumbent, self.deadline
        params = self.params.smoothing
        smoothing = Smoothing(program, self.priced.duals, self.crowding, params)
        rounds = 80 if program.is_plain else 40 if self.large else 24
        smoothing.cool(params.hot, params.cold, rounds, deadline.share(0.25))
        self.priced, self.support = smoothing.best, Columns.union(self.support, smoothing.support)
        incumbent.raise_bound(self.priced.value)
        share = deadline.share(0.7)
        for _ in range(params.dives if program.is_plain else min(1, params.dives)):
            if self.going and (columns := smoothing.dive(params.cold, share)):
                self.support = Columns.union(self.support, columns)
                # The columns are settled; this finds their crews, if they can be crewed.
                pruning = Pruning(self.unpriced, self.cuts, reach=0)
                found, _ = solve_integer(
                    program, columns, deadline, incumbent.cutoff, pruning, self.params.integer
                )
                incumbent.offer(found)

    def _search(self, count: int, deadline: Deadline) -> Round:
        """Look for a better plan among the `count` cheapest columns."""
        program, priced, incumbent = self.program, self.priced, self.incumbent
        room = incumbent.cutoff - priced.value + incumbent.slack
        columns, left_out = priced.prices.cheapest(count, room)
        if left_out > room:
            columns = Columns.union(columns[on_cheap_paths(program, priced, columns, room)])
        else:
            best = incumbent.plan and incumbent.plan.columns
            columns = Columns.union(columns, self.support, best)
        pruning = Pruning(priced, self.cuts, min(room, left_out))
        found, outcome = solve_integer(
            program,
            columns,
            deadline,
            incumbent.cutoff,
            pruning,
            self.params.integer,
            on_better=incumbent.show,
        )
        incumbent.offer(found)
        incumbent.raise_bound(min(outcome.bound, priced.value + left_out))
        if outcome.finished:
            return Round.FINISHED
        return Round.TOO_LARGE if outcome.bound == -math.inf else Round.TOO_NARROW
