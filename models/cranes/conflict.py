"""Explain why a `cranes` instance has no plan."""

import math
from collections.abc import Callable

from ..answer import quiet
from ..explain.conflict import (
    BriefProof,
    Relaxations,
    find_conflict,
    named_windows,
    setting,
    stranded_message,
)
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .instance import Instance, Vessel
from .lower_bounds import alone, minima
from .methods import answer_of
from .relaxation import quay_bound
from .terminal import Terminal


def stranded(terminal: Terminal) -> str | None:
    """Name the vessels that have no stay even in an empty port, if there are any."""
    stuck = [n for n in range(len(terminal.vessels)) if alone(terminal, n) == math.inf]
    faults = [f"{terminal.vessels[n].id} {_why_no_stay(terminal, n)}" for n in stuck]
    return stranded_message(faults, separator=". ")


def _why_no_stay(terminal: Terminal, number: int) -> str:
    vessel, cranes = terminal.vessels[number], len(terminal.cranes)
    if not terminal.positions[number] and vessel.stretches is not None and not vessel.alongside:
        return f"is {vessel.length} cells long, and fits none of its stretches. Widen one"
    if not terminal.positions[number]:
        how = f"from cell {vessel.preferred_position}" if vessel.alongside else "with its clearance"
        return (
            f"is {vessel.length} cells long and, {how}, does not fit a quay of "
            f"{terminal.instance.quay_length}. Correct it, or lengthen the quay"
        )
    if vessel.min_cranes > cranes:
        return f"needs {vessel.min_cranes} cranes, and the quay has {cranes}. Lower its min_cranes"
    if found := minima(terminal, number, terminal.nearest(number, vessel.preferred_position)):
        if vessel.windows_in is not None or vessel.windows_out is not None:
            return (
                f"needs at least {min(each.steps for each in found)} steps alongside, which its "
                f"earliest, its latest and its {_windows(vessel)} do not leave it. Widen one"
            )
        return (
            f"needs at least {min(each.steps for each in found)} steps alongside, between step "
            f"{terminal.opens[number]} and step {terminal.closes[number]}. Widen its earliest and "
            "latest or the horizon, or allow it more cranes"
        )
    if not vessel.bays:
        return "has no bays, but continuous_work needs one. Add a bay, or turn that off"
    if not terminal.most_cranes[number]:
        return "needs a crane, but may have none. Add a crane, or raise its max_cranes"
    return (
        "may have one crane, which under continuous_work cannot move between its bays. "
        "Allow it two cranes, or turn that off"
    )


def _windows(*vessels: Vessel) -> str:
    return named_windows(own for v in vessels for own in (v.window_rules_in, v.window_rules_out))


def _every_vessel(**fields: object) -> Callable[[Instance], Instance]:
    return lambda part: setting(vessels=tuple(map(setting(**fields), part.vessels)))(part)


def _rules(instance: Instance) -> Relaxations[Instance]:
    may_pause = _every_vessel(continuous_work=None)
    return {
        "continuous_work": lambda part: setting(continuous_work=False)(may_pause(part)),
        "max_cranes": _every_vessel(max_cranes=len(instance.cranes)),
        "slowdown_percent": setting(slowdown_percent=0),
        "crane_spacing": setting(crane_spacing=1),
        "closures": setting(closures=()),
        "stretches": _every_vessel(stretches=None),
        _windows(*instance.vessels): _every_vessel(windows_in=None, windows_out=None),
    }


def _quay_too_small(part: Instance, deadline: Deadline, params: SolverParams) -> bool:
    return quay_bound(Terminal(part), deadline, math.inf, params) == math.inf


def _proven_impossible(part: Instance, deadline: Deadline, params: SolverParams) -> bool:
    return answer_of("exact", Terminal(part), deadline, quiet, params).bound == math.inf


def explain(instance: Instance, deadline: Deadline, params: SolverParams) -> str:
    """Name a few vessels that already leave no plan, for want of quay or else of cranes."""
    # With nothing to pay, the first plan found ends a try.
    cranes = tuple(map(setting(move_cost=0.0, work_cost=0.0, assignment_cost=0.0), instance.cranes))
    free = setting(position_cost=0.0, early_cost=0.0, late_cost=0.0, overdue_cost=0.0)
    vessels = list(map(free, instance.vessels))

    def only(kept: list[Vessel]) -> Instance:
        return instance.model_copy(update={"cranes": cranes, "vessels": tuple(kept)})

    crowded = BriefProof(_quay_too_small, deadline, params)
    if crowded(only(vessels)):
        found = find_conflict(vessels, only, {}, crowded)
        names = ", ".join(vessel.id for vessel in found.items)
        if all(vessel.alongside for vessel in found.items):
            return found.message(
                f"{names} are alongside, and their hulls overlap", "Correct a position."
            )
        timed = [v for v in found.items if (v.windows_in, v.windows_out) != (None, None)]
        within = f" and within its {_windows(*timed)}" if timed else ""
        return found.message(
            f"{names} cannot all lie at the quay without overlapping, each between its earliest "
            f"and its latest{within}",
            "Widen one of those, or lengthen the horizon.",
        )
    found = find_conflict(
        vessels, only, _rules(instance), BriefProof(_proven_impossible, crowded.deadline, params)
    )
    names = ", ".join(vessel.id for vessel in found.items)
    given = f", given {' and '.join(found.rules)}" if found.rules else ""
    return found.message(
        f"the cranes cannot reach and work the bays of {names} between earliest and latest{given}",
        f"Widen one of those, add a crane{', or ease a rule' * bool(found.rules)}.",
    )
