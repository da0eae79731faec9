"""A first plan that keeps to an earlier one, from which a replan's search starts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..answer import quiet
from ..columns.arrays import Ints, ints
from ..columns.bound import bound_at
from ..columns.choices import Columns
from ..columns.integer import Pruning, Solution, solve_integer
from ..columns.price_prune_prove import price_prune_prove
from ..columns.spans import FOREVER
from ..search.deadline import Deadline
from ..search.hints import Hint, Hints
from ..search.solver_params import SolverParams
from . import check
from .fcfs import first_come_first_served
from .formulation import Formulation, formulate
from .instance import Call, Instance
from .plan import Plan, Stay
from .queues import requeued
from .stays import Stays, list_stays

REQUEUING_SHARE = 0.3
NEXT_TO_NOTHING = 1e-6
"""A start with any price on it is one that the greedy plan tries first."""
EARLIER, LATER = 2, 4
"""A movement is near its earlier time if it is within so many steps before or after it."""


def warm_starts(stays: Stays, hints: Hints, deadline: Deadline) -> Iterator[Solution]:
    """Book each call at its earlier times where it can be: at its earlier berth, then at any.

    First come, first served would give away the turns of departures that were only guessed, and
    each ship that is put out by that takes another's berth. A last start has the berths' queues
    put in a better order.
    """
    instance, booked = stays.instance, []
    for same_berth in (True, False) if hints else ():
        calls = tuple(_as_before(c, hints.get(c.id), same_berth) for c in instance.calls)
        narrowed = list_stays(instance.model_copy(update={"calls": calls}))
        if found := first_come_first_served(narrowed, deadline):
            booked.append(_solution(stays, found[0]))
            first = same_berth and _to_book_first(calls, found[0])
            if first and (found := first_come_first_served(narrowed, deadline, first)):
                booked.append(_solution(stays, found[0]))
    yield from booked
    if best := min(booked, key=lambda each: each.value, default=None):
        plan = requeued(stays, stays.decode(best.columns), deadline.share(REQUEUING_SHARE))
        yield from [_solution(stays, plan)] if plan else ()


def _to_book_first(calls: Sequence[Call], plan: Plan) -> set[str]:
    """If the plan breaks one of the firmest promises to come in, name the calls to book first.

    They are those with such a promise, and the vessels that lie at their berths. Any other vessel
    alongside would take its crew and its turn in the channel before them.
    """
    promised = [(c, c.inbound) for c in calls if c.inbound and c.after is None]
    dearest = max((way.fixed_change_cost for _, way in promised), default=0)
    firmest = [(c, way) for c, way in promised if 0 < way.fixed_change_cost == dearest]
    starts = {stay.call: stay.inbound_start for stay in plan.stays}
    if all(starts.get(call.id) == way.previous_start for call, way in firmest):
        return set()
    berths = {berth for call, _ in firmest for berth in call.berths}
    in_the_way = (c for c in calls if c.inbound is None and berths & c.berths.keys())
    return {call.id for call, _ in firmest} | {call.id for call in in_the_way}


def mended(
    formulation: Formulation,
    hints: Hints,
    starts: Sequence[Solution],
    deadline: Deadline,
    params: SolverParams,
) -> Solution | None:
    """Find crews for the earlier plan's stays, if that gives a plan which beats these starts.

    The greedy plans give out the crews job by job, so they may miss an earlier plan that is valid.
    """
    stays, program = formulation.stays, formulation.program
    hinted = (call for call in stays.instance.calls if call.id in hints)
    earlier = Columns.union(*(c for call in hinted for c in _near(stays, call, hints[call.id])))
    best = min(starts, key=lambda each: each.value, default=None)
    if best and np.isin(earlier.keys, best.columns.keys).all():
        return best
    greedy, groups = Columns.union(*(each.columns for each in starts)), stays.choices.group
    columns = Columns.union(earlier, greedy[~np.isin(groups[greedy.entry], groups[earlier.entry])])
    unpriced = Pruning(bound_at(program, np.zeros(len(program.capacity))), ints([]), reach=0)
    cutoff = best.value if best else math.inf
    return solve_integer(program, columns, deadline, cutoff, unpriced, params.integer)[0]


def hints_from(instance: Instance, plan: Plan) -> Hints:
    calls = {call.id: call for call in instance.calls}

    def hint(stay: Stay) -> Hint:
        berthed = (stay.inbound_start or 0) + calls[stay.call].duration("in", stay.berth)
        return Hint(berthed, stay.outbound_start, stay.berth)

    return {stay.call: hint(stay) for stay in plan.stays if stay.call in calls}


def best_nearby(
    stays: Stays, hints: Hints, plan: Plan | None, deadline: Deadline, params: SolverParams
) -> Solution | None:
    """Search the plans that are near the hints, from one of them if it is given."""
    if not deadline.left or (near := _around(stays, hints)) is None:
        return None
    greedy = None if plan else first_come_first_served(near, deadline)
    plan, formulation = plan or (greedy and greedy[0]), formulate(near)
    start = plan and _solution(near, plan)
    found = price_prune_prove(formulation.program, start, deadline, quiet, params).plan
    return found and _solution(stays, formulation.plan(found))


def _solution(stays: Stays, plan: Plan) -> Solution:
    value = sum(check.costs(stays.instance, plan).values())
    return Solution(stays.encode(plan.stays), value, plan=plan)


def _around(stays: Stays, hints: Hints) -> Stays | None:
    """Hold the calls near their earlier stays, unless most of them are new or must move.

    A call that cannot have her stay is free, and those after her at her berth may be any later.
    """
    calls = stays.instance.calls
    kept = {c.id for c in calls if c.id in hints and _is_open(stays, c, hints[c.id])}
    if 2 * len(kept) <= len(calls) or stays.choices.groups < len(calls):
        return None
    moved = [hints[call.id] for call in calls if call.id in hints.keys() - kept]

    def held(call: Call, hint: Hint) -> Call:
        berth = (
            hint.place if isinstance(hint.place, str) and call.inbound else next(iter(call.berths))
        )
        pushed = any(each.place == hint.place and each.start <= hint.start for each in moved)
        starts = {"in": hint.start - call.duration("in", berth), "out": hint.end}
        changed: dict[str, object] = {"berths": {berth: call.berths[berth]}}
        for way, movement in call.movements():
            if (start := starts[way]) is not None:
                first, last = start - EARLIER, FOREVER if pushed else start + LATER
                spans = ((max(a, first), min(b, last)) for a, b in movement.windows)
                windows = tuple((a, b) for a, b in spans if a <= b)
                changed[f"{way}bound"] = movement.model_copy(update={"windows": windows})
        return call.model_copy(update=changed)

    near = tuple(held(call, hints[call.id]) if call.id in kept else call for call in calls)
    return list_stays(stays.instance.model_copy(update={"calls": near}))


def _is_open(stays: Stays, call: Call, hint: Hint) -> bool:
    near = Columns.union(*_near(stays, call, hint))
    return len(near) == 1 and (hint.place in call.berths or call.inbound is None)


def _near(stays: Stays, call: Call, hint: Hint) -> Iterator[Columns]:
    """Yield the call's earlier stay, or else the first few at her berth that are no earlier."""
    choices, options = stays.choices, stays.options[call.id]
    for comes, leaves in options:
        if comes.berth.id != hint.place and len(options) > 1:
            continue
        start = hint.start - comes.duration if call.inbound else 0
        for entry in comes.parts[_from(comes.steps, start)]:
            exits = np.arange(int(choices.first_exit[entry]), int(choices.last_exit[entry]))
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
