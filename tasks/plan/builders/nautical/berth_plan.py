"""The berths and times that `nautical` takes as given: a stored plan's, or the requests'."""

from dataclasses import dataclass, replace
from datetime import datetime

from .....schemas.errors import InputError, NoPlanError
from .....schemas.results.schedule import Schedule, ScheduledCall, shifting
from .....warehouse.publications import published_for
from .....warehouse.schedules import read_schedule, replays_of
from ...context import PlanningContext
from ...translate import earlier_calls, unserved
from ...visits import Visit
from ...water import Water, is_closed
from ..port_call.layout import problem_of

BERTH_MODELS = ["port-call", "berth-tug"]


@dataclass(frozen=True)
class Booking:
    """A visit, and its place in the berth plan."""

    visit: Visit
    call: ScheduledCall
    shifts_in: bool


@dataclass(frozen=True)
class BerthPlan:
    bookings: list[Booking]
    notes: list[str]


def berth_plan(context: PlanningContext, visits: list[Visit], water: Water) -> BerthPlan:
    asked, why = context.request.movements, "no berth plan covers this time"
    stored = None if asked == "requests" else _current(context)
    if stored and not (why := _outdated(stored, visits, context)):
        return _from_stored(stored, visits, context.as_of)
    if asked == "plan":
        raise InputError(f"--movements plan: {why}. Make one first with `berthwise plan`.")
    because = "" if asked else f", as {why}"
    note = f"The movements are those requested{because}. Berths go first come, first served."
    return _from_requests(context, visits, water, note)


def _current(context: PlanningContext) -> Schedule | None:
    if context.request.replay is None:
        published = published_for(context.connection, BERTH_MODELS, context.as_of)
        return read_schedule(context.connection, published) if published else None
    replays = [
        each.schedule_id
        for each in replays_of(context.connection, context.request.replay)
        if each.summary.model in BERTH_MODELS and not each.summary.what_if
    ]
    return read_schedule(context.connection, replays[-1]) if replays else None


def _outdated(stored: Schedule, visits: list[Visit], context: PlanningContext) -> str:
    """Why it would send a vessel to a berth that is taken or closed, if it would."""
    calls = earlier_calls(visits, stored, context.as_of)
    name = f"schedule {stored.version.schedule_id}"
    for visit in visits:
        call = calls.get(visit.name)
        option = call and visit.option_at(call.berth_id)
        if visit.request.alongside:
            if option is None:
                return f"{name} does not have {visit.name} at {visit.options[0].berth.id}"
        elif (
            call
            and option
            and call.berthed_at
            and is_closed(option.berth, context.port.zone, call.berthed_at, call.departs_at)
        ):
            return f"{name} has {visit.name} at {option.berth.id} while that is closed"
    return ""


def _from_stored(stored: Schedule, visits: list[Visit], now: datetime) -> BerthPlan:
    number, ends_at = stored.version.schedule_id, stored.version.summary.horizon_ends_at
    calls = earlier_calls(visits, stored, now)
    shifts = shifting(stored.activities)
    bookings, later = [], 0
    for visit in visits:
        call = calls.get(visit.name)
        if call is None and visit.ready_at and visit.ready_at >= ends_at:
            later += 1
            continue
        fits = call and visit.option_at(call.berth_id)
        if call is None or not (fits or call.status == "unserved"):
            reason = f"schedule {number} has no berth for it: plan the berths again"
            call = unserved(visit, visit.refusal or reason)
        elif visit.request.alongside:
            arrived = dict.fromkeys(("inbound_at", "berthed_at", "requested_at", "transit_source"))
            call = replace(call, status="alongside", waiting_h=0.0, **arrived)
        renamed = replace(call, vessel=visit.name, stay_id=visit.request.stay_id)
        bookings.append(Booking(visit, renamed, call.vessel in shifts))
    beyond = f" Calls beyond its horizon, left out: {later}." if later else ""
    return BerthPlan(bookings, [f"The berths and times are those of schedule {number}.{beyond}"])


def _from_requests(
    context: PlanningContext, visits: list[Visit], water: Water, note: str
) -> BerthPlan:
    problem = problem_of(visits, water, water.grid.up(context.until), crews=False)
    problem, result = problem.solve(context.port.planning.time_limit_s, "fcfs")
    if result.objective is None:
        raise NoPlanError(
            "First come, first served finds no berths for the requests. Plan them first with "
            "`berthwise plan`. Nothing was stored."
        )
    timetable = problem.timetable(result)
    shifts = shifting(timetable.activities)
    bookings = [
        Booking(visit, call, call.vessel in shifts)
        for visit, call in zip(visits, timetable.calls, strict=True)
    ]
    return BerthPlan(bookings, [note, *problem.notes])
