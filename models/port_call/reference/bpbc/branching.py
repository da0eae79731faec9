"""The four branching rules (4.4). Each gives two children, or none if it finds no fraction."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....columns.arrays import Bools, Floats, Ints
from ..vessel_service import Duty, VesselService
from .master import MasterSolution
from .node import ByShift, Node, Succession

WHOLE = 1e-5


def on_berth(service: VesselService, node: Node, solution: MasterSolution) -> list[Node]:
    shares = np.bincount(solution.routes[:, 0], solution.shares, len(node.options)).astype(float)
    return [
        replace(node, options=each) for each in _split(shares, node.options, service.options.call)
    ]


def on_start(service: VesselService, node: Node, solution: MasterSolution) -> list[Node]:
    return [
        replace(node, starts=each)
        for each in _split(solution.made, node.starts, service.starts.movement)
    ]


def on_shift(node: Node, duties: dict[Duty, float]) -> list[Node]:
    shares = Counter[tuple[int, int]]()
    for (shift, movements), share in duties.items():
        shares.update({(movement, shift): share for movement in movements})
    return _ruled(node, ByShift, shares)


def on_succession(node: Node, duties: dict[Duty, float]) -> list[Node]:
    """Branch on a pilot's next movement. The rest follows from those, so it needs no branch."""
    shares = Counter[tuple[int, int]]()
    for (_, movements), share in duties.items():
        shares.update(dict.fromkeys(pairwise(movements), share))
    return _ruled(node, Succession, shares)


def _most_fractional(shares: Floats) -> int | None:
    distance = np.abs(shares - 0.5)
    return int(distance.argmin()) if distance.min(initial=1) < 0.5 - WHOLE else None


def _split(shares: Floats, allowed: Bools, owner: Ints) -> list[Bools]:
    """Return what is allowed if the owner takes the most fractional choice, and if not."""
    if (choice := _most_fractional(shares)) is None:
        return []
    chosen = np.arange(len(allowed)) == choice
    return [allowed & (chosen | (owner != owner[choice])), allowed & ~chosen]


def _ruled(
    node: Node, rule: type[ByShift | Succession], shares: Counter[tuple[int, int]]
) -> list[Node]:
    if (choice := _most_fractional(np.array([*shares.values()]))) is None:
        return []
    pair = [*shares][choice]
    return [replace(node, rules=node.rules | {rule(*pair, holds)}) for holds in (True, False)]
