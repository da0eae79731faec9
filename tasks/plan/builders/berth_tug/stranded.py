"""A ship alongside that cannot be towed out as it should must not cost the port its plan."""

import math
from collections.abc import Mapping
from dataclasses import replace

from .....models.berth_tug.fcfs import plan_or_unplaced
from .....models.berth_tug.instance import Berth, Instance, Ship
from .....models.berth_tug.stays import list_stays, underpowered
from .....models.berth_tug.unserved import why_no_stay
from .....models.explain.conflict import setting
from .....models.search.deadline import Deadline
from ...problem import Problem, without_a_plan
from ..stranded import DURING_A_CLOSURE, NO_DEPARTURE, NOT_ALL_CAN_LEAVE, later_calls


def with_a_way_out(problem: Problem, short_of_tugs: Mapping[str, str]) -> Problem:
    """Return the problem with looser ones to turn to, of which the last always has a plan.

    `short_of_tugs` words, by ship, a need that the port states in tugs and not in horsepower.
    """

    def looser() -> Problem:
        eased, stays = problem, list_stays(_instance(problem))
        for ship, ways in zip(stays.instance.ships, stays.ways, strict=True):
            if ship.alongside and underpowered(ship, stays.fleet):
                reason = short_of_tugs.get(ship.id) or why_no_stay(stays, ship)
                eased = _staying(eased, ship, reason)
            elif ship.alongside and not ways:
                eased = _overrunning(eased, ship)
        if eased is not problem:
            return replace(eased, instead=without_a_plan(lambda: _without_clashes(eased)))
        return _without_clashes(problem)

    if not any(ship.alongside for ship in _instance(problem).ships):
        return problem
    return replace(problem, instead=without_a_plan(looser))


def _without_clashes(problem: Problem) -> Problem:
    never = Deadline(math.inf)
    while isinstance(ship := plan_or_unplaced(list_stays(_instance(problem)), never), Ship):
        if ship.stays_on:
            break
        problem = _staying(problem, ship, NOT_ALL_CAN_LEAVE)
    return problem


def _staying(problem: Problem, ship: Ship, reason: str) -> Problem:
    instance = _instance(problem)
    later = later_calls(ship.id, {each.id: each.after for each in instance.ships})
    changes = dict.fromkeys(later, setting(berths=(), after=None))
    changes[ship.id] = setting(stays_on=True, windows_out=None, window_rules_out={})
    ships = tuple(changes[each.id](each) if each.id in changes else each for each in instance.ships)
    instance = _open_until(setting(ships=ships)(instance), ship, math.inf)
    return problem.eased(instance, NO_DEPARTURE.format(ship.id, reason), later)


def _overrunning(problem: Problem, ship: Ship) -> Problem:
    """Let the ship lie at its closed berth until the first step at which it may leave."""
    starts = (max(a, ship.handling) for a, b in ship.windows_out or () if b >= ship.handling)
    instance = _open_until(_instance(problem), ship, min(starts, default=math.inf))
    return problem.eased(instance, DURING_A_CLOSURE.format(ship.id, *ship.berths or ()))


def _open_until(instance: Instance, ship: Ship, step: float) -> Instance:
    def opened(berth: Berth) -> Berth:
        later = ((int(max(start, step)), end) for start, end in berth.closures if end > step)
        return setting(closures=tuple(later))(berth) if ship.berths == (berth.id,) else berth

    return setting(berths=tuple(map(opened, instance.berths)))(instance)


def _instance(problem: Problem) -> Instance:
    assert isinstance(problem.instance, Instance)
    return problem.instance
