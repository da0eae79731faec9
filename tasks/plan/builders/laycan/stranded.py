"""Vessels and maintenance that cannot all be placed must not cost the terminal its plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .....models.laycan.fcfs import unplaced
from .....models.laycan.instance import Instance
from .....models.laycan.stays import list_stays
from .....models.search.deadline import Deadline
from .....schemas.results.result import NOT_PLACED, Result, Status
from ...problem import Problem, without_a_plan

NO_ROOM_FOR_ALL = (
    "no plan has room for all the vessels and maintenance, and it finds none in its turn"
)


def with_a_way_out(problem: Problem) -> Problem:
    """Return the problem with a looser one to turn to, which leaves out what finds no room."""

    def instead(result: Result) -> Callable[[], Problem] | None:
        reason = NO_ROOM_FOR_ALL if result.status is Status.INFEASIBLE else NOT_PLACED
        return without_a_plan(partial(_without_the_unplaced, problem, reason))(result)

    return replace(problem, instead=instead)


def _without_the_unplaced(problem: Problem, reason: str) -> Problem:
    instance = problem.instance
    assert isinstance(instance, Instance)
    stays = list_stays(instance, "finish")
    left_out = unplaced(stays, Deadline(math.inf))
    rest = stays.among(
        (at for at, vessel in enumerate(instance.vessels) if vessel not in left_out),
        (at for at in range(len(instance.maintenance)) if at not in left_out),
    ).instance
    for each in left_out:
        if isinstance(each, int):
            place = instance.maintenance[each].place
            note = f"The maintenance of {place} is left out: it finds no time in its window."
            problem = problem.eased(rest, note)
        else:
            berthed = (
                f"{each.id} is at {', '.join(each.positions)}, which the plan does not keep free."
            )
            problem = problem.eased(rest, berthed * (each.status == "berthed"), {each.id: reason})
    return problem
