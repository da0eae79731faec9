"""HiGHS solves the linear programs that stay alive between solves."""

from typing import Any

import highspy
from scipy import sparse

from ..answer import SolverError
from ..search.deadline import Deadline

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
TOLERANCE = 1e-6
ANY_THREADS = 0


def new_program() -> Any:
    program = highspy.Highs()
    program.silent()
    program.setOptionValue("threads", 1)
    return program


def solved(program: Any, deadline: Deadline) -> bool:
    """Solve, and return whether that reached the optimum. An error that comes twice is raised."""
    if not _runs(program, deadline):
        # HiGHS keeps the threads of its first run in a process, and refuses any other number.
        # Its other errors are numerical, and seldom outlast the basis.
        program.setOptionValue("threads", ANY_THREADS)
        program.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        program.clearSolver()
        if not _runs(program, deadline):
            status = program.modelStatusToString(program.getModelStatus())
            raise SolverError.of("HiGHS", f"status: {status}")
    return program.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _runs(program: Any, deadline: Deadline) -> bool:
    """Run, and return whether that gave no error. HiGHS counts time from its first run."""
    program.setOptionValue("time_limit", program.getRunTime() + deadline.left)
    return program.run() != highspy.HighsStatus.kError


def packed(matrix: sparse.csr_array | sparse.csc_array) -> tuple[int, Any, Any, Any]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
