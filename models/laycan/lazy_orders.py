"""Solve for first laydays, and state the order of a vessel's batches only once it has mattered.

The orders make most of the integer program, and seldom decide anything. Without them it is a
relaxation that SCIP solves many times faster. Its answer, a sketch, is optimal if orders exist for
it. If none do, the vessels at fault get their orders stated, and it is solved again.
"""

import math
from dataclasses import replace

from ..columns.scip import SolveOutcome
from ..explain.conflict import fewest
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .columns import Detail
from .fcfs import first_come_first_served
from .formulation import solve_integer
from .instance import Instance
from .plan import Plan
from .stays import ROUNDING, Stays


class LazyOrders:
    """It remembers whose orders have mattered from one solve to the next."""

    def __init__(self, instance: Instance, params: SolverParams) -> None:
        self._params = params
        # A vessel with laydays holds each hangar for long, so her order always matters there.
        self._details = {
            vessel.id: Detail.AT_HANGARS if vessel.laydays > 1 else Detail.NOWHERE
            for vessel in instance.vessels
        }

    def solve(
        self, stays: Stays, deadline: Deadline, cutoff: float = math.inf
    ) -> tuple[Plan | None, SolveOutcome]:
        """Find the best plan that costs less than `cutoff`.

        Failing that, the plan is the best that was made from a sketch, which may cost more.
        """
        best, bound = None, -math.inf
        while deadline.left:
            sketch, outcome = solve_integer(
                stays, deadline.share(0.9), self._params, cutoff, details=self._details
            )
            bound = max(bound, outcome.bound)
            if sketch is None:
                return best, replace(outcome, bound=bound)
            plan, at_fault = self._in_order(stays, sketch, deadline)
            if plan is not None and not at_fault:
                return plan, replace(outcome, bound=bound)
            if best := min(filter(None, (best, plan)), key=stays.value, default=None):
                cutoff = min(cutoff, stays.value(best) - ROUNDING)
            if not (vague := [v for v in at_fault if self._details[v] < Detail.EVERYWHERE]):
                break
            least = min(self._details[name] for name in vague)
            self._details |= {v: Detail(least + 1) for v in vague if self._details[v] == least}
        return best, SolveOutcome(bound, finished=False)

    def _in_order(
        self, stays: Stays, sketch: Plan, deadline: Deadline
    ) -> tuple[Plan | None, set[str]]:
        """Return a plan that keeps the sketch's laydays but for the vessels at fault, and those."""
        pinned, names = stays.holding(sketch), list(stays.ways)
        jobs, at_fault = range(len(sketch.maintenance)), set[str]()
        if plan := self._any_plan(pinned, deadline):
            return plan, at_fault

        def clash(vessels: list[int]) -> bool:
            return bool(vessels and deadline.left) and not self._any_plan(
                pinned.among(vessels, jobs), deadline
            )

        left = sorted(range(len(names)), key=lambda at: sketch.stays[at].first_layday)
        while clash(left):
            found = fewest(left, clash)
            at_fault |= {names[at] for at in found}
            left.remove(
                min(found, key=lambda at: sketch.stays[at].end - sketch.stays[at].first_layday)
            )
        brief, nodes = deadline.share(0.2), self._params.laycan.neighbourhood.nodes
        freed = stays.holding(sketch, but_for=at_fault)
        return solve_integer(freed, brief, self._params, nodes=nodes)[0], at_fault

    def _any_plan(self, pinned: Stays, deadline: Deadline) -> Plan | None:
        plan = first_come_first_served(pinned, deadline, retries=2)
        return plan or solve_integer(pinned.costless(), deadline, self._params)[0]
