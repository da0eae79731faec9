"""Put one more vessel where it costs least, pushing others along the quay if that makes room."""

import math
from collections.abc import Iterable, Sequence

from . import terms
from .layout import Layout, Spot
from .problem import Block, Problem

Pushes = dict[int, int]
"""These are the new positions of vessels that make way."""


def greedy(problem: Problem) -> Layout:
    """Place vessels with a latest start first, then the others by arrival."""
    layout, vessels = Layout(problem), problem.vessels
    for number, vessel in sorted(
        enumerate(vessels), key=lambda each: (each[1].latest_start is None, each[1].eta)
    ):
        insert(layout, number, vessel.preferred_position, vessel.blocks)
    return layout


def insert(
    layout: Layout, number: int, aim: int, blocks: Sequence[Block], budget: float = math.inf
) -> bool:
    """Place a vessel as if it preferred the position `aim`. False if that costs over `budget`.

    The blocks come quickest first.
    """
    problem = layout.problem
    vessel, gap = problem.vessels[number], problem.gap
    starts, untils = layout.start, layout.until
    others = [other for other in layout.placed if untils[other] > vessel.earliest]
    best: tuple[Spot, Pushes] | None = None
    for waiting, start in _starts(layout, number, others, blocks):
        if waiting >= budget:
            break
        remaining = [other for other in others if untils[other] > start]
        for block in blocks:
            lengths = [block.duration]
            for steps in lengths:
                end = start + steps
                fixed = waiting + block.cost
                if end > vessel.due:
                    fixed += vessel.overdue_cost * (end - vessel.due)
                if end > vessel.latest or start > layout.last_start[number]:
                    fixed += layout.overrun_cost * layout.overrun(number, start, end)
                if fixed >= budget:
                    continue
                until = end + gap
                row = [other for other in remaining if starts[other] < until]
                found = _between(layout, number, aim, block.cranes, row, budget - fixed)
                if found is None:
                    continue
                extra, position, pushes = found
                if problem.slowdown_percent:
                    slowed = terms.duration(problem, vessel, block, position)
                    if slowed > steps:
                        lengths += [slowed] * (slowed not in lengths)
                        continue
                    end = start + slowed
                budget, best = fixed + extra, (Spot(block, position, start, end), pushes)
    if best is None:
        return False
    for other, position in best[1].items():
        layout.slide(other, position)
    layout.add(number, best[0])
    return True


def _starts(
    layout: Layout, number: int, others: list[int], blocks: Sequence[Block]
) -> list[tuple[float, int]]:
    """List the steps at which starting could be best, with what each costs, cheapest first."""
    vessel = layout.problem.vessels[number]
    earliest, eta = vessel.earliest, vessel.eta
    steps = {layout.until[other] for other in others}
    steps.add(earliest)
    if earliest >= eta:
        return [(vessel.late_cost * (step - eta), step) for step in sorted(steps)]
    ends = [layout.start[other] - layout.problem.gap for other in others]
    nearest = terms.nearest_position(vessel)
    for block in blocks:
        stay = terms.duration(layout.problem, vessel, block, nearest)
        for end in (vessel.due, vessel.latest, *ends):
            if earliest < end - stay < eta:
                steps.add(end - stay)
    steps |= {eta, min(eta, layout.last_start[number])}
    return sorted((terms.start_cost(vessel, step), step) for step in steps)


def _between(
    layout: Layout, number: int, aim: int, cranes: int, row: list[int], budget: float
) -> tuple[float, int, Pushes] | None:
    """Find the cheapest position among the vessels that are alongside at some time in the stay."""
    vessel = layout.problem.vessels[number]
    positions, lengths, from_left = layout.position, layout.length, layout.from_left
    spare = layout.problem.cranes - cranes
    on_the_right, most = [0], 0
    for other in reversed(row):
        if layout.from_right[other] > most:
            most = layout.from_right[other]
        on_the_right.append(most)
    lowest, highest = vessel.positions
    low, on_the_left, best, length = lowest, 0, None, vessel.length
    for split in range(len(row) + 1):
        if split:
            other = row[split - 1]
            if from_left[other] > on_the_left:
                on_the_left = from_left[other]
                if on_the_left > spare:
                    break
            if positions[other] + lengths[other] > low:
                low = positions[other] + lengths[other]
        if on_the_left + on_the_right.pop() > spare:
            continue
        high = min(highest, positions[row[split]] - length) if split < len(row) else highest
        if low <= high:
            position = low if aim < low else high if aim > high else aim
            if (extra := vessel.position_cost * abs(position - aim)) < budget:
                budget, best = extra, (extra, position, {})
            continue
        for position in {min(low, highest), max(high, lowest)}:
            if (extra := vessel.position_cost * abs(position - aim)) < budget:
                pushes: Pushes = {}
                extra += _push(layout, row[:split], position, True, pushes)
                if extra < budget:
                    extra += _push(layout, row[split:], position + length, False, pushes)
                if extra < budget:
                    budget, best = extra, (extra, position, pushes)
    return best


def _push(layout: Layout, row: Sequence[int], edge: int, leftward: bool, pushes: Pushes) -> float:
    """Return the cost of clearing these vessels from one side of `edge`, or infinity."""
    problem, extra = layout.problem, 0.0
    for number in row:
        old = pushes.get(number, layout.position[number])
        new = edge - layout.length[number] if leftward else edge
        if new >= old if leftward else new <= old:
            continue
        vessel = problem.vessels[number]
        if not vessel.positions[0] <= new <= vessel.positions[1]:
            return math.inf
        if not _lasts_as_long(layout, number, new):
            return math.inf
        pushes[number], preferred = new, vessel.preferred_position
        extra += vessel.position_cost * (abs(new - preferred) - abs(old - preferred))
        if leftward:
            extra += _push(layout, layout.lefts[number], new, True, pushes)
        else:
            extra += _push(layout, layout.rights[number], new + vessel.length, False, pushes)
        if extra == math.inf:
            break
    return extra


def settle(layout: Layout, numbers: Iterable[int]) -> None:
    """Slide each vessel towards its preferred position, as far as there is room."""
    problem, positions, lengths = layout.problem, layout.position, layout.length
    for number in numbers:
        vessel, old = problem.vessels[number], positions[number]
        new = vessel.preferred_position
        if new < old:
            new = max(new, vessel.positions[0])
            for other in layout.lefts[number]:
                new = max(new, positions[other] + lengths[other])
        elif new > old:
            new = min(new, vessel.positions[1])
            for other in layout.rights[number]:
                new = min(new, positions[other] - vessel.length)
        if new != old and _lasts_as_long(layout, number, new):
            layout.slide(number, new)
            layout.placed.sort(key=positions.__getitem__)


def _lasts_as_long(layout: Layout, number: int, position: int) -> bool:
    problem = layout.problem
    if not problem.slowdown_percent:
        return True
    block, _, start, end = layout.spot(number)
    return terms.duration(problem, problem.vessels[number], block, position) == end - start
