"""These say what a berthing lasts and costs, and where and when a vessel could have one."""

import math
from dataclasses import replace

from ...search.granularity import granularity_of
from .problem import Block, Plan, Problem, Vessel

ROUNDING = 1e-9
"""This keeps a stay of a whole number of steps from being rounded up to the next."""


def duration(problem: Problem, vessel: Vessel, block: Block, position: int) -> int:
    slower = problem.slowdown_percent * abs(position - vessel.preferred_position)
    return math.ceil(block.duration * (100 + slower) / 100 - ROUNDING)


def start_cost(vessel: Vessel, start: int) -> float:
    late = start - vessel.eta
    return vessel.late_cost * late if late > 0 else -vessel.early_cost * late


def cost(vessel: Vessel, block: Block, position: int, start: int, end: int) -> float:
    return (
        block.cost
        + vessel.position_cost * abs(position - vessel.preferred_position)
        + start_cost(vessel, start)
        + vessel.overdue_cost * max(0, end - vessel.due)
    )


def block_of(vessel: Vessel, cranes: int) -> Block:
    return next(block for block in vessel.blocks if block.cranes == cranes)


def value(problem: Problem, plan: Plan) -> float:
    return sum(
        cost(vessel, block_of(vessel, at.cranes), at.position, at.start, at.end)
        for vessel, at in zip(problem.vessels, plan, strict=True)
    )


def last_start(vessel: Vessel) -> int:
    last = vessel.latest - min(block.duration for block in vessel.blocks)
    return last if vessel.latest_start is None else min(last, vessel.latest_start)


def trimmed(problem: Problem) -> Problem | None:
    """Drop the positions and blocks that cannot serve. Return None if a vessel has none left."""
    vessels: list[Vessel] = []
    for vessel in problem.vessels:
        low = max(0, vessel.positions[0])
        high = min(problem.quay_length - vessel.length, vessel.positions[1])
        vessel = replace(vessel, positions=(low, high))
        nearest = nearest_position(vessel)
        blocks = tuple(
            block
            for block in sorted(vessel.blocks, key=lambda block: block.duration)
            if block.cranes <= problem.cranes
            and vessel.earliest + duration(problem, vessel, block, nearest) <= vessel.latest
        )
        vessel = replace(vessel, blocks=blocks)
        if low > high or not blocks or last_start(vessel) < vessel.earliest:
            return None
        vessels.append(vessel)
    return replace(problem, vessels=tuple(vessels))


def nearest_position(vessel: Vessel) -> int:
    return min(max(vessel.preferred_position, vessel.positions[0]), vessel.positions[1])


def least_cost(problem: Problem, vessel: Vessel) -> float:
    """Return what a vessel costs with the quay to itself."""
    position, found = nearest_position(vessel), math.inf
    for block in vessel.blocks:
        stay = duration(problem, vessel, block, position)
        last = min(last_start(vessel), vessel.latest - stay)
        for turn in (vessel.eta, vessel.due - stay):
            start = max(vessel.earliest, min(turn, last))
            found = min(found, cost(vessel, block, position, start, start + stay))
    return found


def granularity(problem: Problem) -> float:
    """Every plan's cost is a multiple of this; 0 where the costs have no common measure."""
    rates = [block.cost for vessel in problem.vessels for block in vessel.blocks]
    for each in problem.vessels:
        rates += [each.position_cost, each.early_cost, each.late_cost, each.overdue_cost]
    return granularity_of(rates)


def longest_stay(problem: Problem, vessel: Vessel) -> int:
    return max(duration(problem, vessel, b, at) for b in vessel.blocks for at in vessel.positions)
