"""A first plan that keeps to an earlier one, from which a replan's search starts."""

from collections.abc import Iterator

from ..columns.integer import Solution
from ..search.deadline import Deadline
from ..search.hints import Hint, Hints
from . import check
from .fcfs import first_come_first_served
from .instance import Call
from .stays import Stays, list_stays

NEXT_TO_NOTHING = 1e-6
"""A start with any price on it is one that the greedy plan tries first."""


def warm_starts(stays: Stays, hints: Hints, deadline: Deadline) -> Iterator[Solution]:
    """Book each call at its earlier times where it can be: at its earlier berth, then at any.

    First come, first served would give away the turns of departures that were only guessed, and
    each ship that is put out by that takes another's berth.
    """
    instance = stays.instance
    for same_berth in (True, False) if hints else ():
        calls = tuple(_as_before(c, hints.get(c.id), same_berth) for c in instance.calls)
        narrowed = list_stays(instance.model_copy(update={"calls": calls}))
        if found := first_come_first_served(narrowed, deadline):
            plan = found[0]
            value = sum(check.costs(instance, plan).values())
            yield Solution(stays.encode(plan.stays), value, plan=plan)


def _as_before(call: Call, hint: Hint | None, same_berth: bool) -> Call:
    if hint is None:
        return call
    changed = {}
    if same_berth and call.berths:
        # A berth that is pinned or promised is cheaper than the others.
        berth = min(call.berths, key=lambda each: (call.berths[each].cost, each != hint.place))
        changed["berths"] = {berth: call.berths[berth]}
    if call.outbound and call.outbound.previous_start is None and hint.end is not None:
        wish = {"previous_start": hint.end, "fixed_change_cost": NEXT_TO_NOTHING}
        changed["outbound"] = call.outbound.model_copy(update=wish)
    return call.model_copy(update=changed)
