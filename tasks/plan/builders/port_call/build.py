"""A `port-call` problem, which starts from the published plan if there is one."""

from dataclasses import replace

from .....warehouse.schedules import read_provenance
from ...context import PlanningContext
from ...problem import Problem
from ...visits import within_the_fleet
from .layout import problem_of
from .past import from_the_running_shift, past_calls, sailed_before
from .promises import promised
from .replan import Replan
from .terms import dearer_than_any_delay


def build(context: PlanningContext) -> Problem:
    port, water, basis = context.port, context.water(), context.basis
    visits = [within_the_fleet(visit, port) for visit in context.visits(water.grid)]
    afresh = problem_of(visits, water, water.grid.up(context.until), context.demand.notes)
    if basis is None and not (context.request.pins or context.request.unpin):
        return afresh
    visits, promises = promised(context, visits, water.grid)
    past, notes = [], list(context.demand.notes)
    if basis:
        number = basis.version.schedule_id
        sailed = sailed_before(
            water.grid.origin, basis, read_provenance(context.connection, number)
        )
        water = replace(water, grid=from_the_running_shift(water.grid, sailed, basis, port))
        past = past_calls(sailed, basis, visits, water.grid, dearer_than_any_delay(port))
        notes.append(f"It starts from schedule {number}, and every change to that has a cost.")
    pins = {name: (each.pin.berth, each.pin.at) for name, each in promises.items() if each.pin}
    free = problem_of(visits, water, water.grid.up(context.until), notes)
    return replace(
        Replan(free, promises, past, port, basis).problem(),
        # A repeat starts from the plan that it repeats, so only this instance is the same in both.
        inputs=(afresh.instance, pins) if pins else afresh.instance,
        based_on=basis and basis.version.schedule_id,
    )
