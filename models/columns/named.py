"""Rules reach CVXPY as constraints labelled with their names, and a whole program keeps them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import cvxpy as cp

from ...schemas.errors import InputError
from ..search.deadline import Deadline

MOST_WRITTEN = 5_000_000
"""The most coefficients in a written program. With its names, that is a file of some 200 MB."""
FCFS_SECONDS = 60
"""The time for the first-come, first-served plan by which a large program is cut down."""


def named(*rules: Callable[[], Any]) -> list[cp.Constraint]:
    """Return each rule's constraint, labelled with its name. One that does not apply gives None."""
    return [made.set_label(rule.__name__) for rule in rules if (made := rule()) is not None]


class Held(StrEnum):
    """Which of an instance's columns a program holds."""

    ALL = "all"
    PRUNED = "pruned"
    """Only columns that cannot be in an optimal plan are left out."""
    CAPPED = "capped"
    """Dear or late columns are left out, though an optimal plan might need one."""
    GENERATED_TEAMS = "generated-teams"
    """Only some of the teams of tugs are listed."""

    @property
    def keeps_the_optimum(self) -> bool:
        return self in (Held.ALL, Held.PRUNED)


@dataclass(frozen=True)
class ProgramRequest:
    """What a model needs to know to state its whole program."""

    method: str
    objective: str
    without: frozenset[str] = frozenset()
    most_coefficients: int = MOST_WRITTEN

    def fcfs_deadline(self) -> Deadline:
        return Deadline(FCFS_SECONDS)

    def too_large(self) -> InputError:
        return InputError(
            "--write-model: even with columns left out, this instance's integer program has more "
            f"than about {self.most_coefficients:,} coefficients, which is the limit. Use a longer "
            "step, a shorter horizon or fewer vessels, or solve without --write-model."
        )


@dataclass(frozen=True)
class WholeProgram:
    """An instance as one integer program, whose cost is minimised."""

    cost: Any
    constraints: list[cp.Constraint]
    names: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """By a variable's or a constraint's id, the names of its entries. Others are numbered."""
    held: Held = Held.ALL
    subset: str = ""
    """Unless it holds all the columns, the words that complete "It holds only ..."."""

    @property
    def description(self) -> str:
        """Say which columns the program holds, and what follows for its optimum."""
        if self.held is Held.ALL:
            return "It holds all the columns, so its optimum is the instance's."
        if self.held.keeps_the_optimum:
            return f"It holds only {self.subset}. Its optimum is still the instance's."
        return (
            f"It holds only {self.subset}. Each of its solutions is a valid plan, but its optimum "
            "may be worse than the instance's, and it may have no solution where the instance has."
        )
