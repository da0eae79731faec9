"""`--method compact`."""

import math

import cvxpy as cp
import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model  # pyright: ignore

from ....schemas.result import Progress, Stop
from ...answer import Answer
from ...clock import Clock
from ...engine.scip import Scip
from ..instance import Instance
from ..plan import Plan
from ..service import service_of, tightened
from .pilots import Pilots
from .roster import roster_of
from .vessels import Vessels

INEQUALITIES = "inequalities"


class _StockScip(Scip):
    """The engine turns off what a big-M model with no plan to start from depends on."""

    def _optimise(self, model: Model) -> None:
        model.setPresolve(SCIP_PARAMSETTING.DEFAULT)
        model.setHeuristics(SCIP_PARAMSETTING.DEFAULT)
        super()._optimise(model)


def compact(
    instance: Instance, without: frozenset[str], clock: Clock, progress: Progress
) -> Answer[Plan]:
    strengthened = INEQUALITIES not in without
    with clock.timing("build"):
        service = tightened(service_of(instance)) if strengthened else service_of(instance)
        if service.stranded:
            return Answer(None, None, math.inf)
        roster, vessels = roster_of(service), Vessels(service)
        if instance.pilots and not len(roster.shift):
            return Answer(None, None, math.inf)
        cost, rules = vessels.cost(), vessels.rules()
        if pilots := instance.pilots and Pilots(vessels, roster):
            cost += pilots.cost()
            rules += pilots.rules() + (pilots.inequalities() if strengthened else [])
    progress(None, service.alone)
    if not clock.left:
        return Answer(None, None, service.alone, clock.stop)
    scip = _StockScip(
        clock, math.inf, cut_rounds=5, on_better=lambda value: progress(value, service.alone)
    )
    with clock.timing("search"):
        cp.Problem(cp.Minimize(cost), rules).solve(solver=scip)
    stop = Stop.FINISHED if scip.verdict.finished else clock.stop
    bound = service.rounded_up(max(scip.verdict.bound, service.alone))
    if vessels.start.value is None:
        return Answer(None, None, bound, stop)
    options, starts = (
        np.flatnonzero(np.asarray(each.value) > 0.5) for each in (vessels.berth, vessels.start)
    )
    duties = pilots.duties() if pilots else []
    value = service.cost(options, starts, duties)
    bound = value if scip.verdict.finished else min(bound, value)
    return Answer(service.plan(options, starts, duties), value, bound, stop)
