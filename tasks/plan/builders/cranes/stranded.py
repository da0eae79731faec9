"""A vessel that cannot keep all her limits must not cost the quay its plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .....models.cranes.fcfs import in_turn
from .....models.cranes.instance import Instance, Vessel
from .....models.cranes.lower_bounds import alone
from .....models.cranes.terminal import Terminal
from .....models.explain.conflict import setting
from .....models.search.deadline import Deadline
from .....schemas.results.result import NOT_PLACED
from ...problem import Problem, without_a_plan
from ..stay_rules import free_to_leave, narrowed, unkept_departure

Misfit = tuple[Vessel, bool]
"""A vessel with no stay, and whether cranes can work her at all, though too late."""


def with_a_way_out(problem: Problem) -> Problem:
    """Ease what a vessel could not keep even alone, and more only if no plan is found."""
    eased = _eased(problem, _misfit_alone, alone_on_the_quay=True)
    looser = partial(_eased, eased, _misfit_in_turn, alone_on_the_quay=False)
    return replace(eased, instead=without_a_plan(looser))


def _misfit_alone(instance: Instance) -> Misfit | None:
    for vessel in instance.vessels:
        terminal = Terminal(setting(vessels=(vessel,))(instance))
        if (best := next(in_turn(terminal, Deadline(math.inf)))[1]) is None:
            return vessel, False
        # The bound knows no closures, so it cannot show that one outlasts the plan.
        shut_out = best[1].calls[0].start >= instance.horizon
        if shut_out or alone(terminal, 0) == math.inf:
            return vessel, True
    return None


def _misfit_in_turn(instance: Instance) -> Misfit | None:
    for number, best in in_turn(Terminal(instance), Deadline(math.inf)):
        if best is None or best[1].overrun:
            return instance.vessels[number], best is not None
    return None


def _eased(
    problem: Problem, misfit: Callable[[Instance], Misfit | None], alone_on_the_quay: bool
) -> Problem:
    """Lift one limit of one vessel at a time. A vessel that has none to lift is left out."""
    while isinstance(instance := problem.instance, Instance) and (found := misfit(instance)):
        vessel, (eased, unkept) = found[0], _lifted(instance, *found)
        kept = (eased if each is vessel else each for each in instance.vessels)
        rest = setting(vessels=tuple(filter(None, kept)))(instance)
        if eased:
            problem = replace(problem, instance=rest, unkept=(*problem.unkept, unkept))
        else:
            reason = _no_stay(instance, *found) if alone_on_the_quay else NOT_PLACED
            note = f"{vessel.id} is alongside, in a place that the plan does not keep free."
            problem = problem.eased(rest, note * vessel.alongside, {vessel.id: reason})
    return problem


def _lifted(instance: Instance, vessel: Vessel, workable: bool) -> tuple[Vessel | None, str]:
    """Return the vessel without one limit, if possible one that is enough, and its words."""
    name, lifts = vessel.id, list[tuple[Vessel, str]]()
    if workable and vessel.latest < instance.horizon:
        lifts.append((setting(latest=instance.horizon)(vessel), f"the latest departure of {name}"))
    if instance.continuous_work and vessel.continuous_work is None:
        lifts.append((setting(continuous_work=False)(vessel), f"continuous work on {name}"))
    if workable and vessel.alongside and "berth closure" in vessel.window_rules_out:
        lifts.append((_into_the_closure(vessel), f"the closure of the berth at which {name} lies"))
    if workable and vessel.alongside and vessel.windows_out is not None:
        lifts.append((free_to_leave(vessel), unkept_departure(name, vessel)))
    enough = (lift for lift in lifts if not _misfit_alone(setting(vessels=lift[:1])(instance)))
    return next(enough, lifts[0] if lifts else (None, ""))


def _into_the_closure(vessel: Vessel) -> Vessel:
    eased = free_to_leave(vessel)
    for name, windows in vessel.window_rules_out.items():
        eased = eased if name == "berth closure" else narrowed(eased, "out", name, windows)
    return eased


def _no_stay(instance: Instance, vessel: Vessel, workable: bool) -> str:
    if not workable:
        return "its cranes cannot reach all its bays wherever it may lie"
    closed = ["berth closure"] * bool(instance.closures)
    rules = dict.fromkeys((*closed, *vessel.window_rules_in, *vessel.window_rules_out))
    return f"these rules leave it no time to berth, be worked and leave: {', '.join(rules)}"
