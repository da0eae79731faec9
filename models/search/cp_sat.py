"""The search of a partner that uses CP-SAT.

Import this only in the partner's process: OR-Tools and highspy each bring a HiGHS of their own,
and the two cannot be loaded together.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Protocol

from ortools.sat.python import cp_model

from .partner_process import Say, Told

FIRST_RESTART_SECONDS = 2.0
"""CP-SAT takes a better plan from outside only by starting again, which loses what it has learned.
So it first runs for this long, and for twice as long after each restart."""


class Statement(Protocol):
    """An instance, stated for CP-SAT."""

    model: cp_model.CpModel
    cost: cp_model.LinearExpr
    granularity: float
    """`cost` counts multiples of this."""
    by_cores: bool
    """Whether to raise the bound from below, by finding sets of costs that cannot all be least.
    That suits costs that come from small, separate conflicts."""

    def plan(self, values: cp_model.CpSolverSolutionCallback) -> Any: ...

    def hint(self, plan: Any) -> None: ...


def search(statement: Statement, told: Told, say: Say) -> None:
    """Search until there is a proof, and `say` each better plan and bound.

    `told` has the number of workers, and the other search's best plan and bound as they change.
    """
    model, unit, patience = statement.model, statement.granularity, FIRST_RESTART_SECONDS
    model.minimize(statement.cost)
    while True:
        known, reporter = dict(told), _Reporter(statement, say)
        if "plan" in known:
            reporter.least = known["value"]
            model.add(statement.cost <= math.floor(known["value"] / unit + 0.5))
            model.clear_hints()
            statement.hint(known["plan"])
        if "bound" in known:
            model.add(statement.cost >= math.floor(known["bound"] / unit + 1e-3))
        solver = _solver(known["workers"], statement.by_cores)
        solver.best_bound_callback = lambda bound: say({"bound": bound * unit})
        restart_at = time.monotonic() + patience
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, model, reporter)
            while not wait([solving], timeout=0.1).done:
                # The search by cores makes little use of a plan, so it never starts again.
                behind = told.get("value", math.inf) < reporter.least and not statement.by_cores
                if behind and time.monotonic() > restart_at:
                    solver.stop_search()
        status = solving.result()
        if status == cp_model.OPTIMAL:
            return say({"bound": solver.objective_value * unit})
        if status == cp_model.INFEASIBLE and "plan" not in known:
            return say({"bound": math.inf})
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise RuntimeError(f"its status is {solver.status_name(status)} {model.validate()}")
        patience *= 2


def _solver(workers: int, by_cores: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.catch_sigint_signal = False
    if workers == 1:
        # The other search has the linear relaxation, so a lone worker only learns clauses.
        solver.parameters.linearization_level = 0
        solver.parameters.use_sat_inprocessing = False
        solver.parameters.optimize_with_core = by_cores
    return solver


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes on each plan that is cheaper than `least`."""

    def __init__(self, statement: Statement, say: Say) -> None:
        super().__init__()
        self.statement, self.say, self.least = statement, say, math.inf

    def on_solution_callback(self) -> None:
        unit = self.statement.granularity
        if (value := self.objective_value * unit) < self.least - unit / 2:
            self.least = value
            self.say({"plan": self.statement.plan(self)})
