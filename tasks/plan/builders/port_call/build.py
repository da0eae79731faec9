"""The building of a `port-call` problem, which starts from the published plan if any."""

from dataclasses import replace

from ...call import Call
from ...context import PlanningContext
from ...earlier_crews import EarlierCrews
from ...hints import stay_hints
from ...problem import Problem
from ...queue import with_queues
from ...rules.protocol import PortConditions
from ...slack import with_slack
from .layout import problem_of
from .past_movements import grid_from_the_running_shift, movements_before, past_calls
from .promises import apply_promises
from .replan import Replan
from .stranded import with_a_way_out
from .terms import release_cost


def build(context: PlanningContext) -> Problem:
    port, conditions = context.port, context.conditions()
    calls = [call.refused_if_short_of_tugs(port) for call in context.calls(conditions.grid)]
    candidates = [calls]
    if port.planning.slack and (buffered := with_slack(calls)) != calls:
        candidates.append(buffered)
    problem, *rivals = (
        _problem(context, with_queues(each, port, conditions.grid.origin), conditions)
        for each in candidates
    )
    return replace(problem, rivals=tuple(rivals))


def _problem(context: PlanningContext, calls: list[Call], conditions: PortConditions) -> Problem:
    port, basis = context.port, context.basis
    afresh = problem_of(calls, conditions, conditions.grid.up(context.until), context.demand.notes)
    if basis is None and not (context.request.pins or context.request.unpin):
        return with_a_way_out(afresh)
    calls, promises = apply_promises(context, calls, conditions.grid)
    past, notes, dear = [], list(context.demand.notes), release_cost(port, calls)
    if basis:
        number = basis.version.schedule_id
        begun = movements_before(conditions.grid.origin, basis, context.read_provenance(basis))
        conditions = replace(
            conditions, grid=grid_from_the_running_shift(conditions.grid, begun, basis, port)
        )
        past = past_calls(begun, basis, calls, conditions.grid, dear)
        notes.append(f"It starts from schedule {number}, and every change to that has a cost.")
    pins = {name: (each.pin.berth, each.pin.at) for name, each in promises.items() if each.pin}
    told = {name: each.told for name, each in promises.items() if each.told}
    crews = {call.id: units for call, units in past}
    earlier = replace(EarlierCrews.of(basis, told), past=crews)
    free = problem_of(calls, conditions, conditions.grid.up(context.until), notes, earlier=earlier)
    free = replace(free, hints=stay_hints(context, calls, free.grid))
    past_only = [call for call, _ in past]
    return replace(
        Replan(with_a_way_out(free), promises, past_only, port, earlier, dear).problem(),
        # A repeat starts from the plan that it repeats, so only this instance is the same in both.
        inputs=(afresh.instance, pins) if pins else afresh.instance,
        based_on=basis and basis.version.schedule_id,
    )
