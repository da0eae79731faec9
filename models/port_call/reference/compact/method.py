"""`--method compact` hands the paper's compact model to SCIP."""

import math
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from .....schemas.results.result import Progress, Stop
from ....answer import Answer
from ....columns.scip import Scip
from ....search.deadline import Deadline
from ....search.granularity import below, rounded_up
from ...instance import Instance
from ...plan import Plan
from ..vessel_service import service_of, tightened
from .pilots import Pilots
from .roster import roster_of
from .vessels import Vessels

INEQUALITIES = "inequalities"
CUT_ROUNDS = 5


@dataclass(frozen=True)
class CompactModel:
    """The compact model of one instance."""

    vessels: Vessels
    pilots: Pilots | None
    cost: Any
    constraints: list[cp.Constraint]


def formulate(instance: Instance, without: frozenset[str]) -> CompactModel | None:
    """State the model, or return None if a movement can have no start or no pilot."""
    strengthened = INEQUALITIES not in without
    service = tightened(service_of(instance)) if strengthened else service_of(instance)
    if service.stranded:
        return None
    roster, vessels = roster_of(service), Vessels(service)
    if not instance.pilots:
        return CompactModel(vessels, None, vessels.cost(), vessels.constraints())
    if not len(roster.shift):
        return None
    pilots = Pilots(vessels, roster)
    constraints = vessels.constraints() + pilots.constraints(strengthened)
    return CompactModel(vessels, pilots, vessels.cost() + pilots.cost(), constraints)


def compact(
    instance: Instance,
    start: Answer[Plan],
    without: frozenset[str],
    deadline: Deadline,
    progress: Progress,
) -> Answer[Plan]:
    """Look for a plan cheaper than `start`, since SCIP can take minutes to find its own first."""
    with deadline.timing("build"):
        if (model := formulate(instance, without)) is None:
            return Answer(None, None, math.inf)
    vessels, pilots, service = model.vessels, model.pilots, model.vessels.service
    progress(start.value, start.bound)
    if not deadline.left:
        return replace(start, stop=deadline.stop)
    known = math.inf if start.value is None else start.value
    scip = Scip(
        deadline,
        below(known, service.granularity),
        service.granularity,
        cut_rounds=CUT_ROUNDS,
        on_better=lambda value: progress(value, start.bound),
    )
    with deadline.timing("search"):
        cp.Problem(cp.Minimize(model.cost), model.constraints).solve(solver=scip)
    finished = scip.outcome.finished
    stop = Stop.FINISHED if finished else deadline.stop
    bound = (
        math.inf
        if finished
        else max(rounded_up(scip.outcome.bound, service.granularity), start.bound)
    )
    if vessels.start.value is None:
        return replace(start, bound=min(bound, known), stop=stop)
    options, starts = (
        np.flatnonzero(np.asarray(each.value) > 0.5) for each in (vessels.berth, vessels.start)
    )
    duties = pilots.duties() if pilots else []
    value = service.cost(options, starts, duties)
    plan = service.plan(options, starts, duties)
    return Answer(plan, value, min(bound, value), stop, start.fcfs_value)
