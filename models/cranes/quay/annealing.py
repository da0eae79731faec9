"""The annealer's move at the quay takes a few neighbouring vessels out and puts them back."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from ...search.solver_params import QuayParams
from .insertion import insert, settle
from .layout import Layout
from .problem import Block

Favourites = Sequence[Sequence[tuple[Block, int]]]
"""These list for each vessel the blocks and positions that are likely to suit the others too."""


@dataclass(frozen=True)
class Reinsertion:
    favourites: Favourites
    guided: float
    """A vessel aims at one of its favourites with this probability."""
    random: Random
    params: QuayParams

    def rank(self, state: Layout) -> tuple[float, float]:
        """A layout's value already charges for overruns."""
        return 0, state.value

    def neighbour(self, state: Layout, allowed: float) -> Layout | None:
        trial, count = state.copy(), self.random.randint(2, self.params.most_removed)
        removed = neighbours(state, count, self.random)
        return trial if self._rebuild(trial, removed, state.value + allowed) else None

    def _rebuild(self, layout: Layout, numbers: list[int], limit: float) -> bool:
        """Put these vessels back, and return whether the cost stayed within the limit."""
        freed = {layout.until[number] for number in numbers}
        beside = {other for each in numbers for other in layout.lefts[each] + layout.rights[each]}
        layout.remove(numbers)
        settle(layout, beside.difference(numbers))
        followers = [other for other in layout.placed if _waits_for(layout, other, freed)]
        allowed = limit + self.params.followers_saving * sum(layout.cost[n] for n in followers)
        for number in self._ordered(layout, numbers):
            aim, blocks = self._aim(layout, number)
            if not insert(layout, number, aim, blocks, allowed - layout.value):
                return False
        settle(layout, numbers)
        if followers:
            _move_up(layout, freed - {layout.until[number] for number in numbers})
        return layout.value <= limit

    def _ordered(self, layout: Layout, numbers: list[int]) -> list[int]:
        """Order them roughly by arrival, roughly longest first, or anyhow."""
        vessels, draw = layout.problem.vessels, self.random.random
        if (kind := draw()) < 0.3:
            return sorted(numbers, key=lambda n: vessels[n].eta + draw() * layout.block[n].duration)
        if kind < 0.5:
            return sorted(numbers, key=lambda n: -vessels[n].length * (1 + draw()))
        return sorted(numbers, key=lambda _: draw())

    def _aim(self, layout: Layout, number: int) -> tuple[int, Sequence[Block]]:
        """Choose a position to aim at and the blocks to try, not always the vessel's best."""
        vessel, random = layout.problem.vessels[number], self.random
        if self.favourites[number] and random.random() < self.guided:
            block, aim = random.choice(self.favourites[number])
            return aim, (block,) if random.random() < 0.5 else vessel.blocks
        aim = vessel.preferred_position
        if random.random() < 0.15:
            anywhere = random.randint(*vessel.positions)
            aim = random.choice((*vessel.positions, anywhere, layout.position[number]))
        return aim, (random.choice(vessel.blocks),) if random.random() < 0.1 else vessel.blocks


def neighbours(layout: Layout, count: int, random: Random) -> list[int]:
    """Pick a vessel at random and those closest to it in time, and at times along the quay."""
    seed, draw = random.choice(layout.placed), random.random
    vessel, stay = layout.problem.vessels[seed], layout.until[seed] - layout.start[seed]
    moment = random.uniform(min(layout.start[seed], vessel.eta), layout.until[seed])
    place = layout.position[seed] if draw() < 0.5 else vessel.preferred_position
    weight = 4 * stay / layout.problem.quay_length if draw() < 0.5 else 0
    distance = [
        (start - moment if start > moment else moment - until if until < moment else 0)
        + weight * abs(position - place)
        + stay * draw()
        for start, until, position in zip(layout.start, layout.until, layout.position, strict=True)
    ]
    distance[seed] = -1
    return sorted(layout.placed, key=distance.__getitem__)[:count]


def _waits_for(layout: Layout, number: int, steps: set[int]) -> bool:
    start = layout.start[number]
    return start in steps and start > layout.problem.vessels[number].eta


def _move_up(layout: Layout, freed: set[int]) -> None:
    """Place anew the vessels that were waiting for these steps, then those waiting for them."""
    for number in sorted(layout.placed, key=layout.start.__getitem__):
        if _waits_for(layout, number, freed):
            vessel = layout.problem.vessels[number]
            spot, cost, until = layout.spot(number), layout.cost[number], layout.until[number]
            layout.remove([number])
            if not insert(layout, number, vessel.preferred_position, vessel.blocks, cost):
                layout.add(number, spot)
            elif layout.until[number] < until:
                freed.add(until)
