"""CVXPY's SCIP interface, with what a planner needs of it.

The stock interface drops rows without coefficients (so that `0 == 1` comes back optimal), loads
slowly, holds the interpreter lock, and reports no bound.
"""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model  # pyright: ignore
from scipy import sparse

from ..clock import Clock


@dataclass(frozen=True)
class Verdict:
    bound: float
    """No solution is cheaper. It is the cut-off where none below that exists."""
    finished: bool


class Scip(SCIP):
    """Looks for solutions cheaper than `cutoff` until the clock runs out."""

    def __init__(self, clock: Clock, cutoff: float, settings: Mapping[str, Any]) -> None:
        super().__init__()
        self.clock, self.cutoff, self.settings = clock, cutoff, settings
        self.verdict = Verdict(-math.inf, finished=False)

    def name(self) -> str:
        return "BERTHWISE_SCIP"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> Any:
        answer = {"status": keys.INFEASIBLE, keys.SOLVE_TIME: 0.0, keys.NUM_ITERS: 0}
        model = Model()
        model.hideOutput()
        variables = _add_variables(model, data)
        if not self._add_rows(model, variables, data):
            return answer
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        model.setParams({"misc/catchctrlc": False, **self.settings})
        model.setParam("limits/time", min(self.clock.left, 1e9))
        if math.isfinite(self.cutoff):
            model.setObjlimit(self.cutoff)
        self._optimise(model)
        finished = model.getStatus() in ("optimal", "infeasible", "inforunbd")
        bound = model.getDualbound()
        if model.isInfinity(abs(bound)):
            bound = math.inf if finished else -math.inf
        self.verdict = Verdict(min(bound, self.cutoff), finished)
        if model.getNSols() and model.getSolObjVal(best := model.getBestSol()) < self.cutoff:
            answer["status"] = keys.OPTIMAL
            answer["value"] = model.getSolObjVal(best)
            answer["primal"] = np.array([model.getSolVal(best, each) for each in variables])
        return answer

    def _add_rows(self, model: Model, variables: list[Any], data: dict[str, Any]) -> bool:
        """Load every row, empty ones too. False if time ran out first."""
        matrix: Any = sparse.csr_array(data[keys.A])
        equalities = data[self.DIMS].zero
        starts, columns, values = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
        add = model.addConsCoeff
        for row, limit in enumerate(data[keys.B].tolist()):
            if row % 256 == 0 and not self.clock.left:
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
                while not wait([solving], timeout=0.1).done and self.clock.left:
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
