"""A node of the search tree: what its branching decisions leave open."""

from dataclasses import dataclass

from ....columns.arrays import Bools


@dataclass(frozen=True)
class ByShift:
    """The movement's pilot is, or is not, of this shift."""

    movement: int
    shift: int
    holds: bool


@dataclass(frozen=True)
class Succession:
    """One pilot does, or does not, serve `then` next after `movement`."""

    movement: int
    then: int
    holds: bool


PilotRules = frozenset[ByShift | Succession]


@dataclass
class Node:
    bound: float
    options: Bools
    starts: Bools
    rules: PilotRules = frozenset()
