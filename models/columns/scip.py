"""CVXPY's SCIP interface, with what a planner needs of it.

The stock interface drops rows without coefficients (so that `0 == 1` comes back optimal), loads
slowly, holds the interpreter lock, and reports no bound.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy import Variable
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Expr, ExprCons, Model  # pyright: ignore
from scipy import sparse

from ..search.deadline import Deadline

SETTINGS = {
    "misc/catchctrlc": False,
    # Strong branching took nine tenths of the time, on linear programs as degenerate as these.
    "branching/pscost/priority": 100_000,
    "separating/maxrounds": 0,
    # Presolve would substitute away the variables that are there only to be branched on.
    "presolving/donotmultaggr": True,
}


def booleans(count: int) -> Variable:
    """CVXPY fails on reading back a boolean variable that has no entries."""
    return Variable(count, boolean=count > 0)


@dataclass(frozen=True)
class SolveOutcome:
    bound: float
    """No solution is cheaper."""
    finished: bool


class Scip(SCIP):
    """Looks for solutions cheaper than `cutoff` until the clock runs out.

    Costs differ by multiples of `granularity`, so each solution lowers the cut-off by nearly that.
    """

    def __init__(
        self,
        deadline: Deadline,
        cutoff: float,
        granularity: float = 0,
        priorities: Sequence[tuple[Variable, int]] = (),
        nodes: int = -1,
        cut_rounds: int = 0,
        on_better: Callable[[float], None] | None = None,
    ) -> None:
        super().__init__()
        self.deadline, self.cutoff, self.granularity = deadline, cutoff, granularity
        self.priorities, self.nodes, self.on_better = priorities, nodes, on_better
        self.cut_rounds = cut_rounds
        self.verdict = SolveOutcome(-math.inf, finished=False)
        self._constant = 0.0

    def name(self) -> str:
        return "BERTHWISE_SCIP"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse = super().apply(problem)
        self._constant = float(inverse[keys.OFFSET])
        return data, inverse

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> Any:
        answer = {"status": keys.INFEASIBLE, keys.SOLVE_TIME: 0.0, keys.NUM_ITERS: 0}
        model = Model()
        model.hideOutput()
        variables = _add_variables(model, data)
        for vector, priority in self.priorities:
            first = data[keys.PARAM_PROB].var_id_to_col[vector.id]
            for variable in variables[first : first + vector.size]:
                model.chgVarBranchPriority(variable, priority)
        if self._add_rows(model, variables, data):
            self._search(model, variables, answer)
        return answer

    def _search(self, model: Model, variables: list[Any], answer: dict[str, Any]) -> None:
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        limits = {"limits/totalnodes": self.nodes, "limits/time": min(self.deadline.left, 1e9)}
        model.setParams(SETTINGS | limits | {"separating/maxroundsroot": self.cut_rounds})
        limit = self.cutoff - self._constant

        def keep(*_: Any) -> None:
            nonlocal limit
            best = model.getBestSol()
            if (value := model.getSolObjVal(best)) < limit:
                primal = np.array([model.getSolVal(best, each) for each in variables])
                answer.update(status=keys.OPTIMAL, value=value, primal=primal)
                limit = value - 0.9 * self.granularity
                if self.on_better:
                    self.on_better(value + self._constant)

        def lower_the_limit(*_: Any) -> None:
            if limit < model.getObjlimit():
                model.setObjlimit(limit)

        if math.isfinite(limit):
            model.setObjlimit(limit)
        model.attachEventHandlerCallback(keep, [SCIP_EVENTTYPE.BESTSOLFOUND])
        model.attachEventHandlerCallback(lower_the_limit, [SCIP_EVENTTYPE.NODESOLVED])
        self._optimise(model)
        if model.getNSols():
            keep()
        finished = model.getStatus() in ("optimal", "infeasible", "inforunbd")
        bound = math.inf if finished else model.getDualbound()
        bound = -math.inf if not finished and model.isInfinity(abs(bound)) else bound
        self.verdict = SolveOutcome(min(bound, limit) + self._constant, finished)
        # The handlers refer to the model, so its memory would wait for the cycle collector.
        model.freeProb()

    def _add_rows(self, model: Model, variables: list[Any], data: dict[str, Any]) -> bool:
        """Load every row, empty ones too. False if time ran out first."""
        matrix: Any = sparse.csr_array(data[keys.A])
        matrix.eliminate_zeros()
        equalities = data[self.DIMS].zero
        starts, columns, values = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
        add = model.addConsCoeff
        for row, limit in enumerate(data[keys.B].tolist()):
            if row % 64 == 0 and not self.deadline.left:
                return False
            constraint = model.addCons(ExprCons(Expr(), limit if row < equalities else None, limit))
            for at in range(starts[row], starts[row + 1]):
                add(constraint, variables[columns[at]], values[at])
        return True

    def _optimise(self, model: Model) -> None:
        """Solve in a thread, so that this one can still hear Ctrl-C."""
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(model.optimizeNogil)
            try:
                while not wait([solving], timeout=0.1).done and self.deadline.left:
                    pass
            finally:
                while not solving.done():
                    model.setParam("limits/time", 0)
                    wait([solving], timeout=0.1)
            solving.result()


def _add_variables(model: Model, data: dict[str, Any]) -> list[Any]:
    count = len(data[keys.C])
    lower, upper = data[keys.LOWER_BOUNDS], data[keys.UPPER_BOUNDS]
    lower = np.full(count, -np.inf) if lower is None else lower.copy()
    upper = np.full(count, np.inf) if upper is None else upper.copy()
    kinds = np.full(count, "C")
    kinds[list(data[keys.INT_IDX])] = "I"
    binary = list(data[keys.BOOL_IDX])
    kinds[binary], lower[binary], upper[binary] = "B", 0, 1
    fields = (kinds.tolist(), lower.tolist(), upper.tolist(), data[keys.C].tolist())
    return [
        model.addVar(vtype=kind, lb=low, ub=high, obj=cost)
        for kind, low, high, cost in zip(*fields, strict=True)
    ]
