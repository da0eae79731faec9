"""A scope holds the berthings that a search need consider for each vessel."""

from collections.abc import Sequence
from dataclasses import dataclass

from . import terms
from .layout import Spot
from .problem import Block, Problem, Vessel


@dataclass(frozen=True)
class Scope:
    """Both ends of each range are allowed."""

    blocks: tuple[Block, ...]
    positions: tuple[int, int]
    starts: tuple[int, int]


def affordable(problem: Problem, ceiling: float) -> list[Scope]:
    """Return every berthing of every plan that costs no more than `ceiling`."""
    spare = ceiling - sum(terms.least_cost(problem, vessel) for vessel in problem.vessels)

    def near(
        aim: int, low: int, high: int, below: float, above: float, most: float
    ) -> tuple[int, int]:
        return (
            max(low, aim - int(most / below)) if below * (aim - low) > most else low,
            min(high, aim + int(most / above)) if above * (high - aim) > most else high,
        )

    def scope(vessel: Vessel) -> Scope:
        most = (spare + terms.least_cost(problem, vessel)) * (1 + terms.ROUNDING) + terms.ROUNDING
        moving, steps = vessel.position_cost, (vessel.earliest, terms.last_start(vessel))
        return Scope(
            vessel.blocks,
            near(vessel.preferred_position, *vessel.positions, moving, moving, most),
            near(vessel.eta, *steps, vessel.early_cost, vessel.late_cost, most),
        )

    return [scope(vessel) for vessel in problem.vessels]


def around(vessel: Vessel, spots: Sequence[Spot], cells: int, steps: int, any_block: bool) -> Scope:
    """Take these berthings, those between them, and those so many cells and steps beyond."""
    positions, starts = [spot.position for spot in spots], [spot.start for spot in spots]
    low, high = vessel.positions
    used = {spot.block for spot in spots}
    return Scope(
        tuple(block for block in vessel.blocks if any_block or block in used),
        (max(low, min(positions) - cells), min(high, max(positions) + cells)),
        (
            max(vessel.earliest, min(starts) - steps),
            min(terms.last_start(vessel), max(starts) + steps),
        ),
    )
