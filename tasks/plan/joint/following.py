"""The terminals' ships as calls, for a model that follows a stored plan of the whole port."""

from dataclasses import replace

from ....schemas.results.schedule import CARGO_WORK, Schedule, ScheduledCall
from ....schemas.settings.port import HOUR
from ..builders.stay_rules import berth_named
from ..call import Call
from ..context import PlanningContext
from ..translate import earlier_rows
from .charters import as_visits, charters_of
from .movements import at_one_berth


def with_terminal_ships(context: PlanningContext, calls: list[Call], plan: Schedule) -> list[Call]:
    """Add the charters that have movements, and put each terminal's ship at her planned berth."""
    ports = [context.port.model_copy(update={"bulk": each}) for each in context.port.every_bulk]
    visits = as_visits(charters_of(context, ports)[0], ports, calls, ())
    everyone = {call.name: call for call in (*calls, *(f.call for own in visits for f in own))}
    rows, now = earlier_rows(list(everyone.values()), plan, context.as_of), context.as_of
    worked = {each.vessel for each in plan.activities if each.kind in CARGO_WORK}
    worked |= {each.vessel for each in plan.activities if each.quay_position_m is not None}

    def beside(row: ScheduledCall) -> int:
        """Count the ships at her berth when she comes, which on a quay may be several."""
        comes = row.berthed_at or now
        there = (each for each in plan.calls if each.berth_id == row.berth_id)
        return sum((e.berthed_at or now) <= comes < (e.departs_at or comes + HOUR) for e in there)

    for name, row in rows.items():
        if row.vessel in worked and row.berth_id and (row.inbound_at or everyone[name].alongside):
            slots = max(1, *(beside(each) for each in plan.calls if each.berth_id == row.berth_id))
            berth = berth_named(row.berth_id, context.port).model_copy(update={"slots": slots})
            call = replace(everyone[name], eta=everyone[name].eta and row.requested_at)
            work = (row.handling_h or 0) * HOUR
            everyone[name] = at_one_berth(call, berth, work, context.demand.durations, now)
    on_record = {call.name for call in calls}
    return [call for call in everyone.values() if call.name in on_record or call.options]
