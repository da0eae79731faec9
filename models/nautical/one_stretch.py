"""Solve one stretch within its caps: price, dive for a plan, prune, and prove over what is left."""

from dataclasses import dataclass, field, replace

from ...schemas.results.result import Progress, Stop
from ..columns.arrays import Ints, ints
from ..columns.diving import dive
from ..columns.full_relaxation import FullRelaxation
from ..columns.integer import Solution
from ..columns.price_prune_prove import incumbent_of, price_prune_prove
from ..columns.program import Program
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .crews import Times
from .formulation import formulate
from .shifts import shifts_taken
from .starts import Starts, list_starts
from .stretches import Stretch


@dataclass(frozen=True)
class StretchAnswer:
    """This holds the best times, and a bound on what counts first, infinite if there are none.

    A search that is `FINISHED` has proven its times best, ties included.
    """

    times: Times | None
    bound: float
    stop: Stop = Stop.FINISHED
    overrun: Ints = field(default_factory=lambda: ints([]))
    """These movements have caps that are too low for a proof."""


def solve_stretch(
    part: Stretch, start: Times | None, deadline: Deadline, progress: Progress, params: SolverParams
) -> StretchAnswer:
    least = part.rank(part.earliest)[0]
    if start and part.rank(start) == part.rank(part.earliest):
        return StretchAnswer(start, least)
    alike = not part.instance.pilot_shifts
    if len(part.caps) == 1 and alike and not part.short_cuts:
        return StretchAnswer(part.earliest, least)
    if not deadline.left or part.size > params.nautical.most_times:
        return StretchAnswer(start, least, deadline.stop_or(Stop.SIZE_LIMIT))
    with deadline.timing("build"):
        starts = list_starts(part)
        relaxation = FullRelaxation(formulate(starts, lazily=True), params.columns)
    with deadline.timing("price"):
        solved = relaxation.solve(deadline.share(0.6))

    def show(*costs: float | None) -> None:
        progress(*(cost and starts.first_cost(cost) for cost in costs))

    incumbent = incumbent_of(relaxation.program, _solution(starts, start), show)
    incumbent.raise_bound(relaxation.best.value)
    overrun = starts.overrun(relaxation.support) if solved and not incumbent.settled else ints([])
    # A dive settles only the times, which does not settle the shift of each pilot.
    if alike and not incumbent.settled and not len(overrun):
        with deadline.timing("dive"):
            dive(relaxation, incumbent, starts.beyond, deadline.share(0.7), params.diving)
    times = incumbent.plan and _times(starts, relaxation.program, incumbent.plan, start)
    found = StretchAnswer(times, max(least, starts.first_cost(incumbent.bound)), overrun=overrun)
    if incumbent.settled or len(overrun):
        return found
    if not deadline.left:
        return replace(found, stop=deadline.stop)
    reduced = relaxation.best.prices.reduced(relaxation.columns)
    kept = reduced <= incumbent.cutoff - relaxation.best.value + incumbent.slack
    if incumbent.plan:
        kept[incumbent.plan.columns.entry] = True
    del relaxation, incumbent
    return _prove(starts.only(kept), found, deadline, show, params)


def _prove(
    starts: Starts, known: StretchAnswer, deadline: Deadline, show: Progress, params: SolverParams
) -> StretchAnswer:
    """Every column that a better plan could use must be here."""
    with deadline.timing("build"):
        relaxation = FullRelaxation(formulate(starts), params.columns)
    with deadline.timing("price"):
        relaxation.solve(deadline.share(0.6))
    first = _solution(starts, known.times)
    proof = price_prune_prove(relaxation.program, first, deadline, show, params, relaxation)
    found = StretchAnswer(known.times, max(known.bound, starts.first_cost(proof.bound)), proof.stop)
    if proof.plan is None:
        return found
    if len(overrun := starts.overrun(proof.plan.columns)):
        return replace(found, overrun=overrun)
    return replace(found, times=_times(starts, relaxation.program, proof.plan, known.times))


def _times(starts: Starts, program: Program, found: Solution, start: Times | None) -> Times | None:
    times = starts.times(found.columns)
    if not starts.stretch.instance.pilot_shifts:
        return times
    if found.side is None:
        return start
    return times._replace(shift=shifts_taken(starts.stretch.instance, program, found.side))


def _solution(starts: Starts, times: Times | None) -> Solution | None:
    if times is None:
        return None
    columns = starts.columns(times)
    return Solution(columns, float(starts.choices.cost(columns).sum()))
