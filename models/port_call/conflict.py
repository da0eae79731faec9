"""Why an instance has no plan: a small set of calls and rules that already has none."""

from collections.abc import Callable

from ...reporting.wording import first_few
from ..explain.conflict import BriefProof, fewest, rules_that_matter
from ..search.deadline import Deadline
from .delay_causes import why_no_stay
from .instance import Call, Instance
from .methods import proven_impossible
from .stays import Stays

_RULES: dict[str, Callable[[Instance], Instance]] = {
    "the number of boatmen teams": lambda each: each.model_copy(update={"boatmen": None}),
    "the number of tugs": lambda each: each.model_copy(update={"tugs": None}),
    "the pilots' shifts, numbers and rests": lambda each: each.model_copy(update={"pilots": None}),
    "the channel's headway and passing rules": lambda each: each.model_copy(
        update={"channel": None}
    ),
    "the order of calls (after)": lambda each: _with_calls(
        each, [_unordered(c) for c in each.calls]
    ),
    "the berths' slots": lambda each: each.model_copy(
        update={
            "berths": tuple(b.model_copy(update={"slots": len(each.calls)}) for b in each.berths)
        }
    ),
}


def stranded(stays: Stays) -> str | None:
    """Name the calls that must be served and have no stay even in an empty port, if any."""
    stuck = [
        f"{call.id} must be served, but {why_no_stay(call)}"
        for call in stays.instance.calls
        if not stays.options[call.id] and call.unserved_cost is None
    ]
    remedy = "Widen its windows, allow another berth, or give it an unserved_cost."
    return f"No plan exists: {first_few(stuck, '; ')}. {remedy}" if stuck else None


def explain(instance: Instance, deadline: Deadline) -> str:
    """Drop calls, then rules, for as long as what is left can be proven impossible."""
    impossible = BriefProof(proven_impossible, deadline)
    calls = fewest(instance.calls, lambda part: impossible(_with_calls(instance, part)))
    core = _with_calls(instance, calls)
    rules = rules_that_matter(core, _RULES, impossible)
    names = ", ".join(call.id for call in core.calls)
    return (
        f"No plan exists: {names} cannot {'all ' if len(core.calls) > 1 else ''}be served within "
        f"{' and '.join(reversed(rules)) or 'the berth openings'}, given the windows."
        f"{impossible.caveat} Widen a window, add capacity, or give a call an unserved_cost."
    )


def _unordered(call: Call) -> Call:
    return call.model_copy(update={"after": None, "shift": False})


def _with_calls(instance: Instance, calls: list[Call]) -> Instance:
    kept = {call.id for call in calls}
    calls = [
        call if call.after is None or call.after in kept else _unordered(call) for call in calls
    ]
    return instance.model_copy(update={"calls": tuple(calls)})
