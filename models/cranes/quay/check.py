"""The rules of the quay problem, checked afresh. This shares no code with the solver."""

from fractions import Fraction
from itertools import combinations
from math import ceil

from .problem import Berthing, Plan, Problem, Vessel


def faults(problem: Problem, plan: Plan) -> list[str]:
    if [at.vessel for at in plan] != [vessel.id for vessel in problem.vessels]:
        return ["the plan does not berth each vessel once, in the problem's order"]
    berthed = list(zip(problem.vessels, plan, strict=True))
    found = [f"{at.vessel} {fault}" for each, at in berthed for fault in _alone(problem, each, at)]
    berthed.sort(key=lambda pair: pair[1].position)
    for (vessel, left), (_, right) in combinations(berthed, 2):
        if left.end + problem.gap <= right.start or right.end + problem.gap <= left.start:
            continue
        if left.position + vessel.length > right.position:
            found.append(f"{left.vessel} and {right.vessel} share cell {right.position}")
        if left.first_crane + left.cranes > right.first_crane:
            found.append(f"{left.vessel} lies left of {right.vessel}, but its cranes do not")
    return found


def costs(problem: Problem, plan: Plan) -> dict[str, float]:
    parts = {"position": 0.0, "early": 0.0, "late": 0.0, "overdue": 0.0, "cranes": 0.0}
    for vessel, at in zip(problem.vessels, plan, strict=True):
        parts["position"] += vessel.position_cost * abs(at.position - vessel.preferred_position)
        parts["early"] += vessel.early_cost * max(0, vessel.eta - at.start)
        parts["late"] += vessel.late_cost * max(0, at.start - vessel.eta)
        parts["overdue"] += vessel.overdue_cost * max(0, at.end - vessel.due)
        parts["cranes"] += sum(block.cost for block in vessel.blocks if block.cranes == at.cranes)
    return parts


def _alone(problem: Problem, vessel: Vessel, at: Berthing) -> list[str]:
    found: list[str] = []
    if at.position < 0 or at.position + vessel.length > problem.quay_length:
        found.append(f"is off the quay at cell {at.position}")
    if not vessel.positions[0] <= at.position <= vessel.positions[1]:
        found.append(f"may not lie at cell {at.position}")
    if at.start < vessel.earliest:
        found.append(f"starts at {at.start}, too early")
    if vessel.latest_start is not None and at.start > vessel.latest_start:
        found.append(f"starts at {at.start}, too late")
    if at.end > vessel.latest:
        found.append(f"ends at {at.end}, too late")
    if at.first_crane < 0 or at.first_crane + at.cranes > problem.cranes:
        found.append("has a crane that the quay does not")
    durations = {block.cranes: block.duration for block in vessel.blocks}
    if at.cranes not in durations:
        return [*found, f"cannot be worked by {at.cranes} cranes"]
    slower = Fraction(str(problem.slowdown_percent)) * abs(at.position - vessel.preferred_position)
    needed = ceil(durations[at.cranes] * (100 + slower) / 100)
    if at.end - at.start != needed:
        found.append(f"stays {at.end - at.start} steps, but its work takes {needed}")
    return found
