"""Explain why there is no plan, by shrinking the instance to a small one that still has none."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...reporting.wording import first_few
from ...schemas.documents import Document
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams

Item = TypeVar("Item")
Part = TypeVar("Part")
Record = TypeVar("Record", bound=Document)

Relaxations = Mapping[str, Callable[[Part], Part]]
"""Each rule's name, with the function that lifts it. Earlier rules are lifted first."""


class BriefProof(Generic[Part]):
    """A proof that there is no plan, kept short because an explanation asks for it many times."""

    def __init__(
        self,
        proven_impossible: Callable[[Part, Deadline, SolverParams], bool],
        deadline: Deadline,
        params: SolverParams,
    ) -> None:
        self._proof, self._params = proven_impossible, params
        self.deadline = deadline.within(params.explain.seconds)

    def __call__(self, part: Part) -> bool:
        brief = self.deadline.within(self._params.explain.seconds_a_proof)
        return bool(self.deadline.left) and self._proof(part, brief, self._params)


@dataclass(frozen=True)
class Conflict(Generic[Item]):
    """Items that have no plan together, and the names of the rules that deny them one."""

    items: list[Item]
    rules: list[str]
    timed_out: bool

    def message(self, fault: str, remedy: str) -> str:
        caveat = " Time ran out, so fewer of them may be at fault." if self.timed_out else ""
        return f"No plan exists: {fault}.{caveat} {remedy}"


def find_conflict(
    items: Sequence[Item],
    only: Callable[[list[Item]], Part],
    relaxations: Relaxations[Part],
    impossible: BriefProof[Part],
) -> Conflict[Item]:
    """Drop items, and then rules, for as long as what is left is proven to have no plan.

    `only` makes the part of the instance that holds just the given items.
    """
    items = fewest(items, lambda kept: bool(kept) and impossible(only(kept)))
    core = only(items)
    in_force = [name for name, lift in relaxations.items() if lift(core) != core]

    def impossible_under(kept: list[str]) -> bool:
        part = core
        for name in in_force:
            part = part if name in kept else relaxations[name](part)
        return impossible(part)

    rules = fewest(in_force, impossible_under)
    return Conflict(items, rules, timed_out=not impossible.deadline.left)


def setting(**fields: object) -> Callable[[Record], Record]:
    """Return the function that copies a record with these fields changed."""
    return lambda record: record.model_copy(update=fields)


def stranded_message(faults: Sequence[str], remedy: str = "", separator: str = "; ") -> str | None:
    """Word the faults of items that have no plan even alone, or return None if there are none."""
    return f"No plan exists: {first_few(faults, separator)}. {remedy}".strip() if faults else None


def named_windows(rules: Iterable[Iterable[str]]) -> str:
    """Return the word "windows", followed by the names of their rules where those are known."""
    names = ", ".join(dict.fromkeys(name for own in rules for name in own))
    return f"windows ({names})" if names else "windows"


def fewest(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """Drop items while the rest suffice, half at a time and then ever fewer."""
    kept, size = list(items), max(1, len(items) // 2)
    while size:
        at = 0
        while at < len(kept):
            fewer = kept[:at] + kept[at + size :]
            if suffice(fewer):
                kept = fewer
            else:
                at += size
        size //= 2
    return kept
