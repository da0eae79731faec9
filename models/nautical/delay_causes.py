"""Explain what keeps each ship of a `nautical` plan waiting, given the rest of the plan."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Ints
from ..columns.pools import Job
from ..columns.rosters import Roster, Unit
from ..explain.delay_causes import Barriers, Wait, served_outcome, window_barriers
from ..fields import LICENCE, WORK
from .crews import Times, crews_of
from .fcfs import can_serve
from .instance import Instance, Movement
from .plan import Plan


def outcomes(instance: Instance, plan: Plan, times: Times) -> tuple[Outcome, ...]:
    """Return one outcome for each vessel, which covers all its movements."""
    movements = instance.movements
    number = {movement.id: at for at, movement in enumerate(movements)}
    crews = [
        (crew, [Job(*job) for job in np.c_[*crew.spans(times), crew.kind].tolist()])
        for crew in crews_of(instance)
    ]

    def barriers(at: int, lost: Ints) -> Barriers:
        movement = movements[at]
        yield from window_barriers(movement.windows, movement.window_rules, lost)
        for link in movement.follows:
            other = number[link.movement]
            ends = times.resumed[other] + movements[other].duration
            yield _awaited(movement, movements[other]), lost < ends + link.lag
        for crew, jobs in crews:
            if crew.units[at]:
                shifts = crew.shift_of(times)
                units = tuple(
                    Unit(
                        int(shifts[number[route[0]]]),
                        tuple(jobs[number[name]] for name in route if name != movement.id),
                    )
                    for route in plan.routes(crew.name)
                )
                roster, anyone = Roster(crew.pool, units), replace(crew, licensed=None)
                yield WORK[crew.name][1], ~can_serve(anyone, roster, at, lost)
                if crew.licensed is not None:
                    yield LICENCE, ~can_serve(crew, roster, at, lost)

    waits: dict[str, list[Wait]] = {}
    for at, each in enumerate(movements):
        wait = Wait(each.direction, each.requested, int(times.resumed[at]), partial(barriers, at))
        waits.setdefault(each.name, []).append(wait)
    return tuple(served_outcome(vessel, own) for vessel, own in waits.items())


def _awaited(movement: Movement, other: Movement) -> str:
    if other.name == movement.name:
        return "previous call"
    return "berth" if (other.direction, movement.direction) == ("out", "in") else "other calls"
