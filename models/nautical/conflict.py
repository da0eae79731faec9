"""Explain why a `nautical` instance has no plan."""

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
from .instance import Instance, Movement
from .methods import proven_impossible

_UNITS = {"pilots": "pilot", "tugs": "tug", "boatmen": "boatmen team"}
_RULES: Relaxations[Instance] = {
    "the number of boatmen teams and their repositioning": setting(boatmen=None),
    "the number of tugs and their repositioning": setting(tugs=None),
    "the number of pilots and their repositioning": setting(pilots=None),
    "the pilots' licences": lambda each: each.only(
        list(map(setting(barred_licences=()), each.movements))
    ),
    "the order of movements (follows)": lambda each: each.only(
        list(map(setting(follows=()), each.movements))
    ),
}


def stranded(instance: Instance) -> str | None:
    """Name the movements that need more units than the port has."""
    short = [
        (crew, f"{each.id} needs {needed}, but the port has {size}")
        for each in instance.movements
        for crew, needed, size in shortages(instance, each)
    ]
    crews = " and ".join(dict.fromkeys(crew for crew, _ in short))
    return stranded_message(
        [fault for _, fault in short],
        f"Raise the size of the {crews}, lower what the movement needs, "
        f"or leave the {crews} out of the plan.",
    )


def shortages(instance: Instance, movement: Movement) -> list[tuple[str, str, int]]:
    """List each crew that is too small for a movement, with the need in words and its size."""
    short = [
        (crew, _count(movement.units(crew), crew), service.size)
        for crew, service in instance.services()
        if movement.units(crew) > service.size
    ]
    licences = {shift.licence for shift in instance.pilot_shifts if shift.size}
    if movement.pilot and licences and licences <= set(movement.barred_licences):
        return [*short, ("pilots", "1 pilot whose licence covers it", 0)]
    return short


def explain(instance: Instance, deadline: Deadline, params: SolverParams) -> str:
    """Name a few movements and rules that already leave no plan."""
    impossible = BriefProof(proven_impossible, deadline, params)
    found = find_conflict(instance.movements, instance.only, _RULES, impossible)
    kept, rules = found.items, " and ".join(reversed(found.rules)) or "the requested time"
    return found.message(
        f"{', '.join(each.id for each in kept)} cannot {'all ' * (len(kept) > 1)}start within "
        f"the {named_windows(each.window_rules for each in kept)}, given {rules}",
        "Widen a window, request an earlier time, or add capacity.",
    )


def _count(units: int, crew: str) -> str:
    return f"{units} {_UNITS[crew]}{'s' * (units > 1)}"
