"""HiGHS solves the linear programs that stay alive between solves."""

from typing import Any

import highspy
from scipy import sparse

from ..search.deadline import Deadline

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
TOLERANCE = 1e-6


def new_program() -> Any:
    program = highspy.Highs()
    program.silent()
    program.setOptionValue("threads", 1)
    return program


def solved(program: Any, deadline: Deadline) -> bool:
    """Solve, and return whether that reached the optimum. HiGHS counts time from its first run."""
    program.setOptionValue("time_limit", program.getRunTime() + deadline.left)
    program.run()
    return program.getModelStatus() == highspy.HighsModelStatus.kOptimal


def packed(matrix: sparse.csr_array | sparse.csc_array) -> tuple[int, Any, Any, Any]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
