"""CVXPY's SCIP interface, with what a planner needs of it.

The stock interface drops rows without coefficients (so that `0 == 1` comes back optimal), loads
slowly, holds the interpreter lock, and reports no bound.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy import Minimize, Problem, Variable
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Expr, ExprCons, Model  # pyright: ignore
from scipy import sparse

from ..answer import SolverError
from ..search.deadline import Deadline
from .named import WholeProgram

SETTINGS = {
    "misc/catchctrlc": False,
    # Strong branching took nine tenths of the time, on linear programs as degenerate as these.
    "branching/pscost/priority": 100_000,
    "separating/maxrounds": 0,
    # Presolve would substitute away the variables that are there only to be branched on.
    "presolving/donotmultaggr": True,
}
FINISHED = ("optimal", "infeasible", "inforunbd")
LIMITS = ("timelimit", "totalnodelimit")
"""These are the limits that we set. Any other status is a failure."""
LONGEST_NAME = 200
"""The LP and MPS formats allow 255 characters."""


def booleans(count: int, name: str | None = None) -> Variable:
    """Make yes-or-no variables. CVXPY cannot read back an empty vector that is marked boolean."""
    return Variable(count, name, boolean=count > 0)


@dataclass(frozen=True)
class SolveOutcome:
    bound: float
    """No solution is cheaper."""
    finished: bool


class Scip(SCIP):
    """Looks for solutions cheaper than `cutoff` until the deadline.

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
        self.outcome = SolveOutcome(-math.inf, finished=False)
        self.constant = 0.0
        """The part of the cost that no variable carries. CVXPY keeps it from SCIP."""

    def name(self) -> str:
        return "BERTHWISE_SCIP"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse = super().apply(problem)
        self.constant = float(inverse[keys.OFFSET])
        return data, inverse

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> Any:
        try:
            return self._load_and_search(data)
        except Exception as error:
            # PySCIPOpt has no class for SCIP's errors, but begins each one's message alike.
            if str(error).startswith("SCIP"):
                raise SolverError.of("SCIP", error) from error
            raise

    def _load_and_search(self, data: dict[str, Any]) -> dict[str, Any]:
        answer = {"status": keys.INFEASIBLE, keys.SOLVE_TIME: 0.0, keys.NUM_ITERS: 0}
        model = Model()
        model.hideOutput()
        variables = _add_variables(model, data, repeat(""))
        for vector, priority in self.priorities:
            first = data[keys.PARAM_PROB].var_id_to_col[vector.id]
            for variable in variables[first : first + vector.size]:
                model.chgVarBranchPriority(variable, priority)
        if _add_rows(model, variables, data, repeat(""), self.deadline):
            self._search(model, variables, answer)
        return answer

    def _search(self, model: Model, variables: list[Any], answer: dict[str, Any]) -> None:
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        limits = {"limits/totalnodes": self.nodes, "limits/time": min(self.deadline.left, 1e9)}
        model.setParams(SETTINGS | limits | {"separating/maxroundsroot": self.cut_rounds})
        limit = self.cutoff - self.constant

        def keep(*_: Any) -> None:
            nonlocal limit
            best = model.getBestSol()
            if (value := model.getSolObjVal(best)) < limit:
                primal = np.array([model.getSolVal(best, each) for each in variables])
                answer.update(status=keys.OPTIMAL, value=value, primal=primal)
                limit = value - 0.9 * self.granularity
                if self.on_better:
                    self.on_better(value + self.constant)

        def lower_the_limit(*_: Any) -> None:
            if limit < model.getObjlimit():
                model.setObjlimit(limit)

        if math.isfinite(limit):
            model.setObjlimit(limit)
        model.attachEventHandlerCallback(keep, [SCIP_EVENTTYPE.BESTSOLFOUND])
        model.attachEventHandlerCallback(lower_the_limit, [SCIP_EVENTTYPE.NODESOLVED])
        self._optimise(model)
        if (status := model.getStatus()) not in (*FINISHED, *LIMITS):
            raise SolverError.of("SCIP", f"status: {status}")
        if model.getNSols():
            keep()
        finished = status in FINISHED
        bound = math.inf if finished else model.getDualbound()
        bound = -math.inf if not finished and model.isInfinity(abs(bound)) else bound
        self.outcome = SolveOutcome(min(bound, limit) + self.constant, finished)
        # The handlers refer to the model, so its memory would wait for the cycle collector.
        model.freeProb()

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


def write_program(program: WholeProgram, path: Path, maximise: bool) -> None:
    """Load the program as a solve would, under its names, and have SCIP write it.

    The path's suffix chooses the format. With `maximise`, the cost is written with its sign turned.
    """
    solver, sign = Scip(Deadline(math.inf), math.inf), -1 if maximise else 1
    problem = Problem(Minimize(sign * program.cost), program.constraints)
    data: Any = problem.get_problem_data(solver)[0]  # pyright: ignore
    lowered, labels = data[keys.PARAM_PROB], {each.id: each.label for each in program.constraints}
    vectors = sorted(problem.variables(), key=lambda each: lowered.var_id_to_col[each.id])

    def entries(owner: Any, name: object) -> Sequence[str]:
        return program.names.get(owner.id) or [f"{name}_{n}" for n in range(owner.size)]

    columns = _legal(name for each in vectors for name in entries(each, each.name()))
    rows = _legal(name for each in lowered.constraints for name in entries(each, labels[each.id]))
    assert (len(rows), len(columns)) == data[keys.A].shape
    model = Model("berthwise")
    model.hideOutput()
    _add_rows(model, _add_variables(model, data, columns), data, rows, solver.deadline)
    model.addObjoffset(solver.constant)
    if maximise:
        model.setMaximize()
    model.writeProblem(str(path), verbose=False)


def _legal(names: Iterable[str]) -> list[str]:
    """Keep only letters, digits and underscores, and number the names that would then repeat."""
    seen, legal = Counter[str](), []
    for name in names:
        name = re.sub(r"[^A-Za-z0-9_]", "_", name)[:LONGEST_NAME]
        seen[name] += 1
        legal.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return legal


def _add_variables(model: Model, data: dict[str, Any], names: Iterable[str]) -> list[Any]:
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
        model.addVar(name, vtype=kind, lb=low, ub=high, obj=cost)
        for kind, low, high, cost, name in zip(*fields, names, strict=False)
    ]


def _add_rows(
    model: Model,
    variables: list[Any],
    data: dict[str, Any],
    names: Iterable[str],
    deadline: Deadline,
) -> bool:
    """Load every row, empty ones too. Return False if time ran out first."""
    matrix: Any = sparse.csr_array(data[keys.A])
    matrix.eliminate_zeros()
    equalities = data[SCIP.DIMS].zero
    starts, columns, values = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
    add, used = model.addConsCoeff, [variables[column] for column in columns]
    for row, (limit, name) in enumerate(zip(data[keys.B].tolist(), names, strict=False)):
        if row % 64 == 0 and not deadline.left:
            return False
        constraint = model.addCons(
            ExprCons(Expr(), limit if row < equalities else None, limit), name
        )
        own = slice(starts[row], starts[row + 1])
        for variable, value in zip(used[own], values[own], strict=True):
            add(constraint, variable, value)
    return True
