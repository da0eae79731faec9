"""Decides whether the calls have changed enough, since the last plan, to plan again.

They are compared with the calls that the plan was made from, so small changes add up.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from ...reporting.wording import day_and_time
from ...schemas.results.schedule import ScheduledCall
from ...schemas.settings.port import Port
from ...warehouse.database import Connection, reading
from ...warehouse.files import whole_file
from ...warehouse.runs import last_daily_run
from ...warehouse.schedules import published_version, published_versions, read_schedule
from ...warehouse.workspace import Workspace
from ..calls.listing import read_calls

_FILE = "planned-calls.json"
_OTHER_LOADS = """SELECT file FROM loads SEMI JOIN internal.live_loads USING (load_id)
WHERE kind IN ('charters', 'bays', 'closures') AND rows_loaded > 0
    AND load_id NOT IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = ?)"""


@dataclass(frozen=True)
class CallFacts:
    """What a plan takes from a call."""

    stay_id: str
    vessel_id: str
    vessel: str
    comes_at: datetime
    leaves_at: datetime | None
    has_come: bool
    has_left: bool
    """It was seen or logged to leave, which the mere passing of its ETD does not show."""
    handling_h: float | None
    particulars: dict[str, str | float | bool | None]


@dataclass(frozen=True)
class News:
    calls: tuple[CallFacts, ...]
    reasons: tuple[str, ...]
    """Why a new plan is due. It is empty if none is."""


@dataclass(frozen=True)
class _Planned:
    published_ids: list[int]
    calls: tuple[CallFacts, ...]


_PLANNED = TypeAdapter(_Planned)


def weigh_news(workspace: Workspace, models: Sequence[str], as_of: datetime) -> News:
    """Read the calls as they are known now, and say which changes call for a new plan."""
    port = workspace.port()
    with reading(workspace) as connection:
        calls = _calls(connection, port, as_of)
        versions = [published_version(connection, model) for model in models]
        plans = [each for each in versions if each and each.summary.horizon_ends_at > as_of]
        if len(plans) < len(models):
            return News(calls, ("No published plan covers the present.",))
        if (last := last_daily_run(connection)) and last.state in ("failed", "crashed"):
            return News(calls, (f"The last run {last.state}.",))
        before = _recalled(workspace, connection)
        if before is None:
            before = _calls(connection, port, min(each.summary.as_of for each in plans))
        planned = read_schedule(connection, plans[0].schedule_id).calls
        files = connection.execute(_OTHER_LOADS, [plans[0].schedule_id]).fetchall()
    until = as_of + max(each.summary.horizon_ends_at - each.summary.as_of for each in plans)
    changed = _changes(before, calls, planned, port, as_of, until)
    return News(calls, (*changed, *(f"{file} is new." for (file,) in files)))


def remember(workspace: Workspace, news: News) -> None:
    """Keep the calls that were planned. Without this file, they are read as of the plan's time."""
    with reading(workspace) as connection:
        planned = _Planned(_published_ids(connection), news.calls)
    with suppress(OSError), whole_file(workspace.store / _FILE) as file:
        file.write(_PLANNED.dump_json(planned))


def _recalled(workspace: Workspace, connection: Connection) -> tuple[CallFacts, ...] | None:
    """Return the calls of the last run, unless someone has published another plan since."""
    with suppress(OSError, ValueError):
        planned = _PLANNED.validate_json((workspace.store / _FILE).read_bytes())
        if planned.published_ids == _published_ids(connection):
            return planned.calls
    return None


def _published_ids(connection: Connection) -> list[int]:
    return [version.schedule_id for version in published_versions(connection)]


def _calls(connection: Connection, port: Port, as_of: datetime) -> tuple[CallFacts, ...]:
    listed = read_calls(connection, port, as_of)
    query = "SELECT stay_id, handling_h, beam_m, pilot, roads_at IS NOT NULL FROM resolved_calls"
    stated = {stay_id: rest for stay_id, *rest in connection.execute(query).fetchall()}
    since = as_of - port.planning.stale_after
    facts = []
    for call in listed:
        lately_left = call.status == "sailed" and (call.atd or call.etd or call.happens_at) > since
        if call.status in ("cancelled", "withdrawn") or not (
            lately_left or call.is_current(port, as_of)
        ):
            continue
        handling_h, beam_m, pilot, in_roads = stated.get(call.record_stay_id, [None] * 4)
        particulars = {"berth": call.berth, "terminal": call.terminal, "length": call.length_m}
        particulars |= {"beam": beam_m, "draught": call.draught_m, "need of a pilot": pilot}
        particulars |= {"arrival in the roads": in_roads or None}
        facts.append(
            CallFacts(
                call.stay_id,
                call.vessel_id,
                call.vessel_name,
                comes_at=call.ata or call.eta or call.happens_at,
                leaves_at=call.atd or call.etd,
                has_come=call.was_seen,
                has_left=call.status == "sailed" and (call.was_seen or call.atd is not None),
                handling_h=handling_h,
                particulars=particulars,
            )
        )
    return tuple(facts)


def _changes(
    before: Sequence[CallFacts],
    after: Sequence[CallFacts],
    planned: Sequence[ScheduledCall],
    port: Port,
    as_of: datetime,
    until: datetime,
) -> Iterator[str]:
    def bears_on_plan(call: CallFacts) -> bool:
        due = max(call.comes_at, call.leaves_at or call.comes_at)
        overdue = not call.has_come and due < as_of - port.planning.overdue_after
        return call.comes_at < until and not call.has_left and not overdue

    plan = {call.stay_id: call for call in planned}
    for old, new in _paired(before, after):
        if old and new:
            if bears_on_plan(old) or bears_on_plan(new):
                yield from _differences(old, new, plan.get(old.stay_id), port)
        elif new and bears_on_plan(new):
            yield f"{new.vessel} is new."
        elif old and bears_on_plan(old):
            yield f"{old.vessel} is no longer expected."


def _paired(
    before: Sequence[CallFacts], after: Sequence[CallFacts]
) -> Iterator[tuple[CallFacts | None, CallFacts | None]]:
    """Pair calls by id, or else by vessel: the id of a call with no reference follows its time."""
    left = {call.stay_id: call for call in before}
    pairs = [(left.pop(call.stay_id, None), call) for call in after]
    for old, new in pairs:
        if old is None:
            own = (
                c for c in left.values() if new.vessel_id == c.vessel_id or new.vessel == c.vessel
            )
            old = min(own, key=lambda call: abs(call.comes_at - new.comes_at), default=None)
            if old:
                del left[old.stay_id]
        yield old, new
    yield from ((old, None) for old in left.values())


def _differences(
    old: CallFacts, new: CallFacts, plan: ScheduledCall | None, port: Port
) -> Iterator[str]:
    """Say how a call has changed. An actual time counts only if it differs from the plan."""
    least = port.daily.replan_threshold
    comes_at = (new.has_come and plan and plan.berthed_at) or old.comes_at
    leaves_at = (new.has_left and plan and plan.departs_at) or old.leaves_at
    times = {"berthing": (comes_at, new.comes_at), "departure": (leaves_at, new.leaves_at)}
    for what, (was, now) in times.items():
        if abs(now - was) >= least and now != was if was and now else was != now:
            now, was = (day_and_time(each, port.zone) or "unknown" for each in (now, was))
            yield f"{new.vessel}: its {what} is {now}, was {was}."
    hours = old.handling_h, new.handling_h
    if hours[0] != hours[1] and (
        hours[0] is None or hours[1] is None or timedelta(hours=abs(hours[1] - hours[0])) >= least
    ):
        yield f"{new.vessel}: its handling time has changed."
    expected = dict(old.particulars)
    if new.has_come and not old.has_come and plan and new.particulars["berth"]:
        expected["berth"] = plan.berth_id
    for what, value in new.particulars.items():
        if value != expected.get(what):
            yield f"{new.vessel}: its {what} has changed."
