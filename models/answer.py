"""An answer is what a method found, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..schemas.errors import BerthwiseError, InvalidPlanError
from ..schemas.results.result import Search, Stop

Found = TypeVar("Found")


class SolverError(BerthwiseError):
    """A solver failed, which says nothing of whether a plan exists or how good one is."""

    @classmethod
    def of(cls, solver: str, fault: object) -> "SolverError":
        return cls(
            f"The solver {solver} failed ({fault}), so there is no result. Check the instance for "
            "extreme costs. If it has none, please report this with the instance."
        )


@dataclass(frozen=True)
class Answer(Generic[Found]):
    """An answer holds the best plan, its value, and a true bound, infinite if no plan exists."""

    plan: Found | None
    value: float | None
    bound: float
    stop: Stop = Stop.FINISHED
    fcfs_value: float | None = None
    found_by: Search = Search.MAIN
    bounded_by: Search = Search.MAIN


def quiet(best: float | None, bound: float | None) -> None:
    """Ignore progress that nobody is watching."""


def require_valid(faults: Sequence[str]) -> None:
    if faults:
        raise InvalidPlanError.of(list(faults))
