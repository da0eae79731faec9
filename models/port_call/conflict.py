"""Explain why a `port-call` instance has no plan."""

from functools import partial

from ..explain.conflict import BriefProof, Relaxations, find_conflict, setting, stranded_message
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .delay_causes import why_impossible, windows_of
from .instance import Call, Instance
from .methods import proven_impossible
from .stays import Stays


def _with_room_for_all(instance: Instance) -> Instance:
    berths = (each.model_copy(update={"slots": len(instance.calls)}) for each in instance.berths)
    return instance.model_copy(update={"berths": tuple(berths)})


def _with_any_crew(instance: Instance, **needs: object) -> Instance:
    def eased(call: Call) -> Call:
        own = {f"{way}bound": setting(**needs)(movement) for way, movement in call.movements()}
        return setting(**own)(call)

    return setting(calls=tuple(map(eased, instance.calls)))(instance)


_RULES: Relaxations[Instance] = {
    "the number of boatmen teams": setting(boatmen=None),
    "the number of tugs": setting(tugs=None),
    "the tugs' horsepower": partial(_with_any_crew, horsepower=0),
    "the pilots' shifts, numbers and rests": setting(pilots=None),
    "the pilots' licences": partial(_with_any_crew, barred_licences=()),
    "the channel's headway and passing rules": setting(channel=None, channels=()),
    "the order of calls (after)": lambda each: _only(each, list(map(_unordered, each.calls))),
    "the berths' slots": _with_room_for_all,
}


def stranded(stays: Stays) -> str | None:
    """Name the calls that must be served and have no stay even in an empty port, if any."""
    stuck = [
        f"{call.id} must be served, but {reason}"
        for call in stays.instance.calls
        if call.unserved_cost is None and (reason := why_impossible(stays, call))
    ]
    return stranded_message(
        stuck, "Widen its windows, add what it lacks, or allow it another berth."
    )


def explain(instance: Instance, deadline: Deadline, params: SolverParams) -> str:
    """Name a few calls and rules that already leave no plan."""
    impossible = BriefProof(proven_impossible, deadline, params)
    found = find_conflict(instance.calls, partial(_only, instance), _RULES, impossible)
    calls, rules = found.items, " and ".join(reversed(found.rules)) or "the berth openings"
    return found.message(
        f"{', '.join(call.id for call in calls)} cannot {'all ' * (len(calls) > 1)}be served "
        f"within {rules}, given the {windows_of(*calls)}",
        "Widen a window, add capacity, or give a call an unserved_cost.",
    )


def _unordered(call: Call) -> Call:
    return call.model_copy(update={"after": None, "shift": False})


def _only(instance: Instance, calls: list[Call]) -> Instance:
    kept = {call.id for call in calls}
    calls = [
        call if call.after is None or call.after in kept else _unordered(call) for call in calls
    ]
    return instance.model_copy(update={"calls": tuple(calls)})
