"""Solve a problem and its rivals, rehearse each plan on the same draws, and keep the cheapest."""

import math
from dataclasses import replace
from typing import NamedTuple

from ...schemas.errors import NoPlanError
from ...schemas.results.result import Progress, Result, Stop
from ..simulate.outlook import outlook
from .build import BuiltProblem
from .problem import Problem, Timetable

WITH_SLACK = (
    "The stays have buffers for their forecasts' spread, which the handling times and the cost "
    "include. In rehearsal this plan cost {:,.0f}, and the one without them {:,.0f}."
)


class Candidate(NamedTuple):
    problem: Problem
    result: Result
    timetable: Timetable


def best_candidate(built: BuiltProblem, progress: Progress | None) -> Candidate:
    """Return the plan to store, with its calls' berthing windows."""
    problems, context = (built.problem, *built.problem.rivals), built.context
    found: list[tuple[float, Candidate]] = []
    for given in problems:
        problem, result = built.solve(given, progress)
        if result.objective is None or result.bound is None or result.solution is None:
            if found:
                break
            raise NoPlanError(f"{result.message} Nothing was stored.", result)
        timetable = problem.timetable(result)
        if likely := outlook(problem, result, timetable, context.port):
            timetable = likely.added_to(timetable)
        found.append((likely.cost if likely else math.inf, Candidate(problem, result, timetable)))
        if result.stop is Stop.INTERRUPTED:
            break
    (plain_cost, plain), (cost, best) = found[0], min(found, key=lambda each: each[0])
    if best is plain:
        return plain
    notes = (*best.timetable.notes, WITH_SLACK.format(cost, plain_cost))
    return best._replace(timetable=replace(best.timetable, notes=notes))
