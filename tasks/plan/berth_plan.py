"""The berths and times that `nautical` takes as given: a stored plan's, or the requests'."""

from dataclasses import dataclass, replace
from datetime import datetime

from ...schemas.errors import InputError, NoPlanError
from ...schemas.schedule import Schedule, ScheduledCall
from ...warehouse.schedules import read_schedule
from . import port_call
from .brief import Brief
from .translate import earlier_calls, unserved
from .visits import Visit
from .water import Water

BERTH_MODELS = ["port-call", "berth-tug"]

_CURRENT = """
SELECT schedule_id FROM schedules LEFT JOIN publications USING (schedule_id)
WHERE list_contains($models, model) AND CASE
    WHEN $replay::DATE IS NULL
    THEN publication_id IS NOT NULL AND as_of <= $as_of AND $as_of < horizon_ends_at
    ELSE replay_date = $replay
END
ORDER BY publication_id DESC, schedule_id DESC LIMIT 1
"""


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


def berth_plan(brief: Brief, visits: list[Visit], water: Water) -> BerthPlan:
    asked, why = brief.order.movements, "no berth plan covers this time"
    stored = None if asked == "requests" else _current(brief)
    if stored and not (why := _outdated(stored, visits, brief.as_of)):
        return _from_stored(stored, visits, brief.as_of)
    if asked == "plan":
        raise InputError(f"--movements plan: {why}. Make one first with `berthwise plan`.")
    because = "" if asked else f", as {why}"
    note = f"The movements are those requested{because}. Berths go first come, first served."
    return _from_requests(brief, visits, water, note)


def _current(brief: Brief) -> Schedule | None:
    given = {"models": BERTH_MODELS, "replay": brief.order.replay, "as_of": brief.as_of}
    found = brief.connection.execute(_CURRENT, given).fetchall()
    return read_schedule(brief.connection, found[0][0]) if found else None


def _outdated(stored: Schedule, visits: list[Visit], now: datetime) -> str:
    """Its other calls could be sent to a berth that is taken, if a vessel lies elsewhere."""
    calls = earlier_calls(visits, stored, now)
    for visit in (each for each in visits if each.request.alongside):
        berth = visit.options[0].berth.id
        if visit.name not in calls or calls[visit.name].berth_id != berth:
            return f"schedule {stored.version.schedule_id} does not have {visit.name} at {berth}"
    return ""


def _from_stored(stored: Schedule, visits: list[Visit], now: datetime) -> BerthPlan:
    number, ends_at = stored.version.schedule_id, stored.version.summary.horizon_ends_at
    calls = earlier_calls(visits, stored, now)
    shifting = {each.vessel for each in stored.activities if each.kind == "shift"}
    bookings, later = [], 0
    for visit in visits:
        call = calls.get(visit.name)
        if call is None and visit.ready_at and visit.ready_at >= ends_at:
            later += 1
            continue
        fits = call and any(option.berth.id == call.berth_id for option in visit.options)
        if call is None or not (fits or call.status == "unserved"):
            reason = f"schedule {number} has no berth for it: plan the berths again"
            call = unserved(visit, visit.refusal or reason)
        elif visit.request.alongside:
            arrived = dict.fromkeys(("inbound_at", "berthed_at", "requested_at", "transit_source"))
            call = replace(call, status="alongside", waiting_h=0.0, **arrived)
        now = replace(call, vessel=visit.name, stay_id=visit.request.stay_id)
        bookings.append(Booking(visit, now, call.vessel in shifting))
    beyond = f" Calls beyond its horizon, left out: {later}." if later else ""
    return BerthPlan(bookings, [f"The berths and times are those of schedule {number}.{beyond}"])


def _from_requests(brief: Brief, visits: list[Visit], water: Water, note: str) -> BerthPlan:
    problem = port_call.problem_of(visits, water, water.grid.up(brief.until), crews=False)
    problem, result = problem.solve(brief.port.planning.time_limit_s, "fcfs")
    if result.objective is None:
        raise NoPlanError(
            "First come, first served finds no berths for the requests. Plan them first with "
            "`berthwise plan`. Nothing was stored."
        )
    timetable = problem.timetable(result)
    shifting = {each.vessel for each in timetable.activities if each.kind == "shift"}
    bookings = [
        Booking(visit, call, call.vessel in shifting)
        for visit, call in zip(visits, timetable.calls, strict=True)
    ]
    return BerthPlan(bookings, [note, *problem.notes])
