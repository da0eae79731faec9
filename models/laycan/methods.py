"""These are the methods of `laycan`. All minimise, so money counts with its sign turned."""

import math
from dataclasses import replace
from functools import partial
from random import Random

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from ..search.hints import Hints
from ..search.incumbent import Incumbent
from ..search.neighbourhood import search_neighbourhoods
from ..search.partner import side_by_side
from ..search.solver_params import SolverParams
from ..search.twin import twin_for
from .decomposition import prove_by_clusters
from .fcfs import as_hinted, first_come_first_served, tidied
from .formulation import solve_integer
from .lazy_orders import LazyOrders
from .neighbourhood import NearbyVessels
from .plan import Plan
from .relaxation import Relaxation
from .ruin_and_recreate import ruin_and_recreate
from .stays import Stays

METHODS = ("exact", "fcfs")


def answer_of(
    method: str,
    stays: Stays,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[Plan]:
    """Both begin first come, first served, bounded by what the vessels would cost, each alone."""
    greedy = deadline.untimed()
    with deadline.timing("fcfs"):
        plan = first_come_first_served(stays, greedy)
        hinted = as_hinted(stays, greedy, hints) if hints else None
    baseline = None if plan is None else stays.value(plan)
    plan = min(filter(None, (hinted, plan)), key=stays.value, default=None)
    value = None if plan is None else stays.value(plan)
    if method == "fcfs" or (value is not None and value <= stays.floor):
        return Answer(plan, value, stays.floor, greedy.stop_or(Stop.FINISHED), baseline)
    if not deadline.left:
        return Answer(plan, value, stays.floor, deadline.stop, baseline)
    incumbent = Incumbent(stays.value, progress, bound=stays.floor)
    incumbent.offer(plan)
    # A little of the time is kept for tidying the plan.
    answer = incumbent.answer(_exact(stays, incumbent, deadline.share(0.97), params), baseline)
    if answer.plan is None:
        return answer
    plan = tidied(stays, answer.plan, deadline)
    value = stays.value(plan)
    return replace(answer, plan=plan, value=value, bound=min(answer.bound, value))


def _exact(
    stays: Stays, incumbent: Incumbent[Plan], deadline: Deadline, params: SolverParams
) -> Stop:
    phases = _Phases(stays, incumbent, params)
    phases.first_plan(deadline)
    if incumbent.plan is not None:
        twin = twin_for(partial(_improve, stays, params), incumbent, deadline, params.partner)
        with side_by_side(twin, incumbent, deadline, params.partner) as shared:
            phases.price(shared.share(0.4))
            if rival := phases.prove(shared.share(0.8 if phases.narrow else 0.35)):
                phases.improve_rival(rival, shared.share(0.5))
            phases.improve(shared.share(0.5 if phases.narrow else 1), idle_turns=2)
            phases.prove(shared)
    return Stop.SIZE_LIMIT if deadline.left > 1 else deadline.stop


def _improve(
    stays: Stays, params: SolverParams, incumbent: Incumbent[Plan], deadline: Deadline
) -> None:
    """The twin only improves the plan."""
    _Phases(stays, incumbent, params, seed=1).improve(deadline, idle_turns=math.inf)


class _Phases:
    def __init__(
        self, stays: Stays, incumbent: Incumbent[Plan], params: SolverParams, seed: int = 0
    ) -> None:
        self.stays, self.incumbent, self.params = stays, incumbent, params
        self.relaxation, self.random = Relaxation(stays, params.laycan), Random(seed)
        self.orders = LazyOrders(stays.instance, params)
        self.nearby = NearbyVessels(stays, incumbent, params, self.random)

    @property
    def narrow(self) -> bool:
        """Say whether the bound explains nearly all that the vessels lose to each other."""
        value, bound = self.incumbent.value, self.incumbent.bound
        return value - bound <= self.params.laycan.narrow_gap * (value - self.stays.floor)

    def first_plan(self, deadline: Deadline) -> None:
        incumbent, stays = self.incumbent, self.stays
        if incumbent.plan is None:
            # A small terminal is soon settled by SCIP, which can also show that it has no plan.
            tries = min(self.params.laycan.tries_a_vessel[1], 2 * len(stays.ways))
            self._anneal(tries, deadline.share(0.6))
        if incumbent.plan is None:
            plan, outcome = solve_integer(stays.costless(), deadline, self.params)
            incumbent.offer(plan and tidied(stays, plan, deadline))
            if plan is None and outcome.finished:
                incumbent.raise_bound(math.inf)

    def price(self, deadline: Deadline) -> None:
        incumbent, quick = self.incumbent, self.params.laycan.tries_a_vessel[0]
        self._anneal(quick, deadline.share(0.25))
        with deadline.timing("bound"):
            self.relaxation.tighten(incumbent.value, deadline.share(0.6))
        # The prices' bound carries rounding errors, so it leaves the last word to the proof.
        incumbent.raise_bound(self.relaxation.bound - 10 * incumbent.slack)
        self._anneal(quick, deadline)

    def prove(self, deadline: Deadline) -> Plan | None:
        self.incumbent.catch_up()
        if self.incumbent.settled:
            return None
        near = self.relaxation.within_reach(self.incumbent.value)
        return prove_by_clusters(near, self.incumbent, deadline, self.orders)

    def improve_rival(self, plan: Plan, deadline: Deadline) -> None:
        """The relaxation places the long stays better than a search that moves a few at a time."""
        rival = Incumbent(self.stays.value, bound=self.incumbent.bound)
        rival.offer(plan)
        nearby = NearbyVessels(self.stays, rival, self.params, self.random)
        search_neighbourhoods(rival, nearby, deadline, self.params.widening.patience)
        self.incumbent.offer(rival.plan)

    def improve(self, deadline: Deadline, idle_turns: float) -> None:
        """Take turns at annealing and at neighbourhoods, until so many in a row gain nothing."""

        def turn(limit: Deadline) -> None:
            self._anneal(self.params.laycan.tries_a_vessel[2], limit.share(0.15))
            patience = min(len(self.stays.ways), self.params.widening.patience)
            search_neighbourhoods(self.incumbent, self.nearby, limit, patience)

        search_neighbourhoods(self.incumbent, turn, deadline, idle_turns)

    def _anneal(self, tries_a_vessel: int, deadline: Deadline) -> None:
        with deadline.timing("annealing"):
            tries, params = tries_a_vessel * len(self.stays.ways), self.params.laycan
            ruin_and_recreate(self.relaxation, self.incumbent, tries, deadline, params, self.random)
