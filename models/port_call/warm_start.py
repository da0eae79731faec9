"""A first plan that keeps to an earlier one, from which a replan's search starts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..columns.arrays import Ints, ints
from ..columns.bound import bound_at
from ..columns.choices import Columns
from ..columns.integer import Pruning, Solution, solve_integer
from ..search.deadline import Deadline
from ..search.hints import Hint, Hints
from ..search.solver_params import SolverParams
from . import check
from .fcfs import first_come_first_served
from .formulation import Formulation
from .instance import Call
from .stays import Stays, list_stays

NEXT_TO_NOTHING = 1e-6
"""A start with any price on it is one that the greedy plan tries first."""
LATER = 6
"""A movement that cannot have its earlier time is offered this many of the next."""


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


def mended(
    formulation: Formulation,
    hints: Hints,
    starts: Sequence[Solution],
    deadline: Deadline,
    params: SolverParams,
) -> Solution | None:
    """Find a plan that beats these starts, among their stays and those of the earlier plan.

    The greedy plans give out the crews job by job, so they may miss an earlier plan that is valid.
    """
    stays, program = formulation.stays, formulation.program
    hinted = (call for call in stays.instance.calls if call.id in hints)
    earlier = Columns.union(*(c for call in hinted for c in _near(stays, call, hints[call.id])))
    best = min(starts, key=lambda each: each.value, default=None)
    if best and np.isin(earlier.keys, best.columns.keys).all():
        return None
    greedy, groups = Columns.union(*(each.columns for each in starts)), stays.choices.group
    new = greedy[~np.isin(groups[greedy.entry], groups[earlier.entry])]
    refusals, cutoff = Columns.union(*stays.unserved.values()), best.value if best else math.inf
    unpriced = Pruning(bound_at(program, np.zeros(len(program.capacity))), ints([]), reach=0)
    # The first search has little more to do than find the crews, so it is much the quicker.
    for columns in (Columns.union(earlier, new), Columns.union(earlier, greedy, refusals)):
        if found := solve_integer(program, columns, deadline, cutoff, unpriced, params.integer)[0]:
            return found
    return None


def _near(stays: Stays, call: Call, hint: Hint) -> Iterator[Columns]:
    """Yield the call's earlier stay, or else the first few at her berth that are no earlier."""
    choices, options = stays.choices, stays.options[call.id]
    for comes, leaves in options:
        if comes.berth.id != hint.place and len(options) > 1:
            continue
        start = hint.start - comes.duration if call.inbound else 0
        for entry in comes.parts[_from(comes.steps, start)]:
            exits = np.arange(choices.first_exit[entry], choices.last_exit[entry])
            steps = leaves.steps[exits - leaves.first]
            exits = exits[_from(steps, steps[0] if hint.end is None else hint.end)]
            yield Columns(np.full_like(exits, entry), exits)


def _from(steps: Ints, step: int) -> slice:
    at = min(int(np.searchsorted(steps, step)), len(steps) - 1)
    return slice(at, at + (1 if steps[at] == step else LATER))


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
