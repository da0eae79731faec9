"""Flatten a `nautical` plan to the activities that every model shares."""

from ...schemas.results.result import Activity
from ..fields import WORK, UnitNames
from .instance import Instance, Movement
from .plan import Plan


def activities(instance: Instance, plan: Plan, names: UnitNames | None = None) -> list[Activity]:
    """List the activities. A crew that is not in `names` has its units numbered."""
    movements = {movement.id: movement for movement in instance.movements}
    starts = {timing.movement: timing.starts for timing in plan.timings}

    def span(movement: Movement, first: int, last: int) -> tuple[int, int]:
        return starts[movement.id][first], starts[movement.id][last] + movement.operations[last]

    listed = [
        Activity(each.name, f"{each.direction}bound", "channel", "channel", *span(each, 0, 2))
        for each in instance.movements
    ]
    for crew, (kind, unit) in WORK.items():
        for number, route in enumerate(plan.routes(crew), 1):
            name = names[crew][number - 1] if names and crew in names else f"{unit} {number}"
            listed += [
                Activity(each.name, kind, unit, name, *span(each, *each.held(crew)))
                for each in map(movements.__getitem__, route)
            ]
    return listed
