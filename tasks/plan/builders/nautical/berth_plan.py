"""The berths and times that `nautical` takes as given: a stored plan's, or the requests'."""

from dataclasses import dataclass, replace
from datetime import datetime

from .....schemas.errors import InputError, NoPlanError
from .....schemas.results.schedule import Schedule, ScheduledCall, shifting
from .....warehouse.publications import published_for
from .....warehouse.schedules import read_schedule, replays_of
from ...call import Call
from ...context import PlanningContext
from ...rules.apply import is_closed
from ...rules.protocol import PortConditions
from ...translate import earlier_rows, unserved, with_arrival
from ..port_call.layout import problem_of
from ..port_call.stranded import with_a_way_out
from ..registry import BUILDERS


@dataclass(frozen=True)
class Booking:
    """A call, with its row in the berth plan."""

    call: Call
    row: ScheduledCall
    shifts_in: bool


@dataclass(frozen=True)
class BerthPlan:
    bookings: list[Booking]
    notes: list[str]
    first_come_first_served: bool = False
    stored: Schedule | None = None
    """The version that it is, if it is one."""


def berth_plan(
    context: PlanningContext, calls: list[Call], conditions: PortConditions, stored: Schedule | None
) -> BerthPlan:
    asked, why = context.request.movements, "no berth plan covers this time"
    if stored and not (why := _why_outdated(stored, calls, context)):
        return _from_stored(stored, calls, context.as_of)
    if asked == "plan":
        raise InputError(f"--movements plan: {why}. Make one first with `berthwise plan`.")
    because = "" if asked else f", as {why}"
    note = f"The movements are those requested{because}. Berths go first come, first served."
    return _from_requests(context, calls, conditions, note)


def stored_plan(context: PlanningContext) -> Schedule | None:
    if context.request.movements == "requests":
        return None
    models = [name for name, builder in BUILDERS.items() if builder.allocates_berths]
    if context.request.replay is None:
        published = published_for(context.connection, models, context.as_of)
        return read_schedule(context.connection, published) if published else None
    replays = [
        each.schedule_id
        for each in replays_of(context.connection, context.request.replay)
        if each.summary.model in models and not each.summary.what_if
    ]
    return read_schedule(context.connection, replays[-1]) if replays else None


def _why_outdated(stored: Schedule, calls: list[Call], context: PlanningContext) -> str:
    """Say why a stored plan would send a vessel to a berth that is taken or closed, if it would."""
    rows = earlier_rows(calls, stored, context.as_of)
    name = f"schedule {stored.version.schedule_id}"
    for call in calls:
        row = rows.get(call.name)
        option = row and call.option_at(row.berth_id)
        if call.alongside:
            if option is None:
                return f"{name} does not have {call.name} at {call.options[0].berth.id}"
        elif (
            row
            and option
            and row.berthed_at
            and is_closed(option.berth, context.port, row.berthed_at, row.departs_at)
        ):
            return f"{name} has {call.name} at {option.berth.id} while that is closed"
    return ""


def _from_stored(stored: Schedule, calls: list[Call], now: datetime) -> BerthPlan:
    number, ends_at = stored.version.schedule_id, stored.version.summary.horizon_ends_at
    rows = earlier_rows(calls, stored, now)
    shifts = shifting(stored.activities)
    bookings, later = [], 0
    for call in calls:
        row = rows.get(call.name)
        if row is None and call.ready_at and call.ready_at >= ends_at:
            later += 1
            continue
        fits = row and call.option_at(row.berth_id)
        if row is None or not (fits or row.status == "unserved"):
            reason = f"schedule {number} has no berth for it: plan the berths again"
            row = unserved(call, call.refusal or reason)
        elif call.alongside:
            arrived = dict.fromkeys(("inbound_at", "berthed_at", "requested_at", "transit_source"))
            row = replace(row, status="alongside", waiting_h=0.0, **arrived)
        renamed = replace(with_arrival(row, call), vessel=call.name, stay_id=call.stay_id)
        bookings.append(Booking(call, renamed, row.vessel in shifts))
    beyond = f" Calls beyond its horizon, left out: {later}." if later else ""
    note = f"The berths and times are those of schedule {number}.{beyond}"
    return BerthPlan(bookings, [note], stored=stored)


def _from_requests(
    context: PlanningContext, calls: list[Call], conditions: PortConditions, note: str
) -> BerthPlan:
    problem = problem_of(calls, conditions, conditions.grid.up(context.until), crews=False)
    problem, result = with_a_way_out(problem).solve(context.port.planning.time_limit_s, "fcfs")
    if result.objective is None:
        raise NoPlanError(
            "First come, first served finds no berths for the requests. Plan them first with "
            "`berthwise plan`. Nothing was stored."
        )
    timetable = problem.timetable(result)
    shifts = shifting(timetable.activities)
    bookings = [
        Booking(call, row, row.vessel in shifts)
        for call, row in zip(calls, timetable.calls, strict=True)
    ]
    return BerthPlan(bookings, [note, *problem.notes], first_come_first_served=True)
