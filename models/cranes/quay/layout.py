"""A layout is a plan in the making. Cranes are counted, and named only at the end.

Vessels alongside together form chains from left to right. Blocks of cranes can be named exactly
when no chain needs more cranes than the quay has.
"""

from copy import copy
from typing import NamedTuple, Self

from . import terms
from .problem import Berthing, Block, Plan, Problem


class Spot(NamedTuple):
    block: Block
    position: int
    start: int
    end: int


class Layout:
    """Vessels go by their number. One may overrun its latest steps, at a prohibitive cost."""

    def __init__(self, problem: Problem) -> None:
        count = len(problem.vessels)
        self.problem = problem
        self.length = [vessel.length for vessel in problem.vessels]
        self.last_start = [terms.last_start(vessel) for vessel in problem.vessels]
        self.overrun_cost = 1 + 10 * sum(
            (each.early_cost + each.late_cost + each.overdue_cost) * (each.latest - each.earliest)
            + each.position_cost * problem.quay_length
            + max(block.cost for block in each.blocks)
            for each in problem.vessels
        )
        self.placed: list[int] = []
        """These are in order from left to right."""
        self.block = [vessel.blocks[0] for vessel in problem.vessels]
        self.position, self.start, self.cost = [0] * count, [0] * count, [0.0] * count
        self.until = [0] * count
        """This is the end of the stay and of the gap after it."""
        self.lefts: list[tuple[int, ...]] = [()] * count
        self.rights: list[tuple[int, ...]] = [()] * count
        self.from_left, self.from_right = [0] * count, [0] * count
        """A chain from that end of the quay needs so many cranes, up to and with a vessel."""

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> Self:
        layout = cls(problem)
        for number, (vessel, at) in enumerate(zip(problem.vessels, plan, strict=True)):
            block = terms.block_of(vessel, at.cranes)
            layout.add(number, Spot(block, at.position, at.start, at.end))
        return layout

    def copy(self) -> Self:
        twin = copy(self)
        twin.placed, twin.block, twin.cost = self.placed[:], self.block[:], self.cost[:]
        twin.position, twin.start, twin.until = self.position[:], self.start[:], self.until[:]
        twin.lefts, twin.rights = self.lefts[:], self.rights[:]
        twin.from_left, twin.from_right = self.from_left[:], self.from_right[:]
        return twin

    @property
    def value(self) -> float:
        return sum(self.cost)

    def spot(self, number: int) -> Spot:
        end = self.until[number] - self.problem.gap
        return Spot(self.block[number], self.position[number], self.start[number], end)

    def overrun(self, number: int, start: int, end: int) -> int:
        return max(0, start - self.last_start[number], end - self.problem.vessels[number].latest)

    def add(self, number: int, spot: Spot) -> None:
        block, position, start, end = spot
        until = end + self.problem.gap
        starts, untils, positions = self.start, self.until, self.position
        self.block[number], positions[number] = block, position
        starts[number], untils[number] = start, until
        self.cost[number] = terms.cost(self.problem.vessels[number], *spot)
        self.cost[number] += self.overrun_cost * self.overrun(number, start, end)
        lefts, rights = self.lefts, self.rights
        for other in self.placed:
            if starts[other] < until and untils[other] > start:
                left, right = (other, number) if positions[other] < position else (number, other)
                lefts[right] += (left,)
                rights[left] += (right,)
        self.placed.append(number)
        self.placed.sort(key=positions.__getitem__)
        self._count_cranes([number], self.from_left, lefts, rights)
        self._count_cranes([number], self.from_right, rights, lefts)

    def remove(self, numbers: list[int]) -> None:
        gone = set(numbers)
        self.placed = [each for each in self.placed if each not in gone]
        for chain, behind, ahead in (
            (self.from_left, self.lefts, self.rights),
            (self.from_right, self.rights, self.lefts),
        ):
            touched = [each for each in self.placed if not gone.isdisjoint(behind[each])]
            for other in touched:
                behind[other] = tuple([each for each in behind[other] if each not in gone])
            for number in numbers:
                behind[number], chain[number], self.cost[number] = (), 0, 0.0
            self._count_cranes(touched, chain, behind, ahead, gone)

    def slide(self, number: int, position: int) -> None:
        """Move a vessel along the quay, past none that is alongside with it."""
        vessel = self.problem.vessels[number]
        preferred = vessel.preferred_position
        further = abs(position - preferred) - abs(self.position[number] - preferred)
        self.cost[number] += vessel.position_cost * further
        self.position[number] = position

    def plan(self) -> Plan | None:
        """Name the cranes, each block as near its vessel as may be. Return None on an overrun."""
        problem, first = self.problem, [0] * len(self.placed)
        for number in self.placed:
            block, position, start, end = self.spot(number)
            if self.overrun(number, start, end):
                return None
            middle = (position + self.length[number] / 2) / problem.quay_length
            nearest = round(middle * problem.cranes - block.cranes / 2)
            taken = [first[left] + self.block[left].cranes for left in self.lefts[number]]
            first[number] = max(0, *taken, min(nearest, problem.cranes - self.from_right[number]))
        return tuple(
            Berthing(vessel.id, *self.spot(number)[1:], first[number], self.block[number].cranes)
            for number, vessel in enumerate(problem.vessels)
        )

    def _count_cranes(
        self,
        changed: list[int],
        chain: list[int],
        behind: list[tuple[int, ...]],
        ahead: list[tuple[int, ...]],
        gone: set[int] | frozenset[int] = frozenset(),
    ) -> None:
        for number in changed:
            need = 0
            for other in behind[number]:
                if chain[other] > need:
                    need = chain[other]
            need += self.block[number].cranes
            if need != chain[number] and number not in gone:
                chain[number] = need
                changed += ahead[number]
