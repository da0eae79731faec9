"""What kept each vessel waiting: the things in its way, with the rest of the plan as it is."""

from collections.abc import Iterator

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Bools, Ints
from ..columns.pools import Job
from ..columns.rosters import Roster, Unit
from ..explain.delay_causes import causes, window_barriers
from ..fields import WORK
from .crews import Times, crews_of
from .fcfs import can_serve
from .instance import Instance, Movement
from .plan import Plan

MOST_STEPS = 10_000
"""A longer delay is looked into at this many steps, evenly spread."""


def outcomes(instance: Instance, plan: Plan, times: Times) -> tuple[Outcome, ...]:
    scene = _Scene(instance, plan, times)
    vessels: dict[str, list[int]] = {}
    for at, movement in enumerate(instance.movements):
        vessels.setdefault(movement.name, []).append(at)
    return tuple(scene.outcome(vessel, own) for vessel, own in vessels.items())


class _Scene:
    def __init__(self, instance: Instance, plan: Plan, times: Times) -> None:
        self.movements, self.plan, self.times = instance.movements, plan, times
        self.number = {movement.id: at for at, movement in enumerate(self.movements)}
        self.crews = [
            (crew, [Job(*job) for job in np.c_[*crew.spans(times), crew.kind].tolist()])
            for crew in crews_of(instance)
        ]

    def outcome(self, vessel: str, own: list[int]) -> Outcome:
        waits, held_by = {"in": 0, "out": 0}, []
        for at in own:
            movement, resumed = self.movements[at], int(self.times.resumed[at])
            if delay := resumed - movement.requested:
                waits[movement.direction] += delay
                lost = np.arange(resumed - 1, movement.requested - 1, -1 - delay // MOST_STEPS)
                held_by += causes(self._barriers(at, lost))
        return Outcome(vessel, True, waits["in"], waits["out"], tuple(dict.fromkeys(held_by)))

    def _barriers(self, at: int, lost: Ints) -> Iterator[tuple[str, Bools]]:
        movement = self.movements[at]
        yield from window_barriers(movement.windows, movement.window_rules, lost)
        for link in movement.follows:
            other = self.number[link.movement]
            ends = self.times.resumed[other] + self.movements[other].duration
            yield _awaited(movement, self.movements[other]), lost < ends + link.lag
        for crew, jobs in self.crews:
            if crew.units[at]:
                units = tuple(
                    Unit(0, tuple(jobs[self.number[name]] for name in route if name != movement.id))
                    for route in self.plan.routes(crew.name)
                )
                yield WORK[crew.name][1], ~can_serve(crew, Roster(crew.pool, units), at, lost)


def _awaited(movement: Movement, other: Movement) -> str:
    if other.name == movement.name:
        return "previous call"
    return "berth" if (other.direction, movement.direction) == ("out", "in") else "other calls"
