"""Why an instance has no plan: a small set of vessels and rules that already has none."""

import math
from collections.abc import Callable
from typing import Any

from ...reporting.wording import first_few
from ..answer import quiet
from ..explain.conflict import BriefProof, fewest, rules_that_matter
from ..search.deadline import Deadline
from .instance import Instance
from .lower_bounds import alone, floors
from .methods import answer_of
from .relaxation import quay_bound
from .terminal import Terminal


def stranded(terminal: Terminal) -> str | None:
    """Name the vessels that have no stay even in an empty port, if there are any."""
    stuck = [n for n in range(len(terminal.vessels)) if alone(terminal, n) == math.inf]
    said = (f"{terminal.vessels[n].id} {_why_no_stay(terminal, n)}" for n in stuck)
    return f"No plan exists: {first_few(said, '. ')}." if stuck else None


def _why_no_stay(terminal: Terminal, number: int) -> str:
    vessel, cranes = terminal.vessels[number], len(terminal.cranes)
    if not terminal.positions[number]:
        how = f"from cell {vessel.preferred_position}" if vessel.alongside else "with its clearance"
        return (
            f"is {vessel.length} cells long and, {how}, does not fit a quay of "
            f"{terminal.instance.quay_length}. Correct it, or lengthen the quay"
        )
    if vessel.min_cranes > cranes:
        return f"needs {vessel.min_cranes} cranes, and the quay has {cranes}. Lower its min_cranes"
    if found := floors(terminal, number, terminal.nearest(number, vessel.preferred_position)):
        return (
            f"needs at least {min(floor.steps for floor in found)} steps alongside, between step "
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


def _each_vessel(instance: Instance, **changes: Any) -> Instance:
    vessels = tuple(vessel.model_copy(update=changes) for vessel in instance.vessels)
    return instance.model_copy(update={"vessels": vessels})


_RULES: dict[str, Callable[[Instance], Instance]] = {
    "continuous_work": lambda each: each.model_copy(update={"continuous_work": False}),
    "max_cranes": lambda each: _each_vessel(each, max_cranes=len(each.cranes)),
    "slowdown_percent": lambda each: each.model_copy(update={"slowdown_percent": 0}),
    "crane_spacing": lambda each: each.model_copy(update={"crane_spacing": 1}),
}


def _quay_too_small(part: Instance, deadline: Deadline) -> bool:
    return quay_bound(Terminal(part), deadline, math.inf) == math.inf


def _proven_impossible(part: Instance, deadline: Deadline) -> bool:
    return answer_of("exact", Terminal(part), deadline, quiet).bound == math.inf


def explain(instance: Instance, deadline: Deadline) -> str:
    """Drop vessels, then rules, for as long as what is left is proven impossible."""
    crowded = BriefProof(_quay_too_small, deadline)
    impossible = BriefProof(_proven_impossible, crowded.deadline)

    def only(vessels: Any) -> Instance:
        return free.model_copy(update={"vessels": tuple(vessels)})

    # With nothing to pay, the first plan found ends a try.
    rates: dict[str, float] = dict.fromkeys(("move_cost", "work_cost", "assignment_cost"), 0.0)
    charges = dict.fromkeys(("position_cost", "early_cost", "late_cost", "overdue_cost"), 0.0)
    cranes = tuple(crane.model_copy(update=rates) for crane in instance.cranes)
    free = _each_vessel(instance, **charges)
    free = free.model_copy(update={"cranes": cranes})
    proof = crowded if crowded(free) else impossible
    core = only(fewest(free.vessels, lambda part: proof(only(part))))
    names = ", ".join(vessel.id for vessel in core.vessels)
    if proof is crowded and all(vessel.alongside for vessel in core.vessels):
        return (
            f"No plan exists: {names} are alongside, and their hulls overlap. Correct a position."
        )
    if proof is crowded:
        return (
            f"No plan exists: {names} cannot all lie at the quay without overlapping, each between "
            f"its earliest and its latest.{proof.caveat} Widen one of those, or lengthen the "
            "horizon."
        )
    rules = rules_that_matter(core, _RULES, impossible)
    given = f", given {' and '.join(rules)}" if rules else ""
    return (
        f"No plan exists: the cranes cannot reach and work the bays of {names} between earliest "
        f"and latest{given}.{proof.caveat} Widen one of those, add a crane"
        f"{', or ease a rule' * bool(rules)}."
    )
