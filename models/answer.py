"""An answer is what a method found, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..schemas.errors import InvalidPlanError
from ..schemas.results.result import Stop

Found = TypeVar("Found")


@dataclass(frozen=True)
class Answer(Generic[Found]):
    """An answer holds the best plan, its value, and a true bound, infinite if no plan exists."""

    plan: Found | None
    value: float | None
    bound: float
    stop: Stop = Stop.FINISHED
    fcfs_value: float | None = None


def quiet(best: float | None, bound: float | None) -> None:
    """Ignore progress that nobody is watching."""


def require_valid(faults: Sequence[str]) -> None:
    if faults:
        raise InvalidPlanError.of(list(faults))
