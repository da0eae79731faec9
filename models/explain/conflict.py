"""Saying why there is no plan: shrink the instance to a small one that still has none."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from ..search.deadline import Deadline

EXPLAIN_SECONDS, SECONDS_A_PROOF = 20, 3

Item = TypeVar("Item")
Instance = TypeVar("Instance")


def fewest(items: Sequence[Item], proven_impossible: Callable[[list[Item]], bool]) -> list[Item]:
    """Drop items, half at a time and then ever fewer."""
    kept, size = list(items), max(1, len(items) // 2)
    while size:
        at = 0
        while at < len(kept):
            fewer = kept[:at] + kept[at + size :]
            if fewer and proven_impossible(fewer):
                kept = fewer
            else:
                at += size
        size //= 2
    return kept


def rules_that_matter(
    instance: Instance,
    rules: Mapping[str, Callable[[Instance], Instance]],
    proven_impossible: Callable[[Instance], bool],
) -> list[str]:
    """The names of the rules that cannot be dropped. Each name maps to what drops its rule."""
    names = []
    for name, drop in rules.items():
        relaxed = drop(instance)
        if relaxed == instance or proven_impossible(relaxed):
            instance = relaxed
        else:
            names.append(name)
    return names


class BriefProof(Generic[Instance]):
    """A proof that there is no plan, kept short, since an explanation asks for it many times."""

    def __init__(
        self, proven_impossible: Callable[[Instance, Deadline], bool], deadline: Deadline
    ) -> None:
        self._proof, self.deadline = proven_impossible, deadline.within(EXPLAIN_SECONDS)

    def __call__(self, part: Instance) -> bool:
        return bool(self.deadline.left) and self._proof(part, self.deadline.within(SECONDS_A_PROOF))

    @property
    def caveat(self) -> str:
        """To follow the sentence that names the culprits."""
        return "" if self.deadline.left else " Time ran out, so fewer of them may be at fault."
