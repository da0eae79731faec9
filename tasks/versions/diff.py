"""Compares two versions: which calls moved, and what had changed in the input."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...reporting.wording import day_and_time, naming
from ...schemas.errors import InputError
from ...schemas.results.schedule import Schedule, ScheduledCall, Version
from ...schemas.times import format_time
from ...warehouse.database import reading
from ...warehouse.schedules import read_provenance, read_schedule
from ...warehouse.workspace import Workspace
from .changes import Change, changes, same_calls
from .crew_changes import CrewChange, crew_changes
from .moved_work import MovedWork, moved_work


@dataclass(frozen=True)
class Diff:
    before: Version
    after: Version
    changes: list[Change]
    inputs: list[str]
    crews: list[CrewChange] = field(default_factory=list)
    """The jobs that have not moved, and yet have another pilot, tug or team."""
    work: list[MovedWork] = field(default_factory=list)
    """Between two plans of the whole port, the crane work, loading and tows that have changed."""


def diff(workspace: Workspace, first: int | None, second: int | None) -> Diff:
    """Compare two versions. With one id, or none for the latest, compare it with its parent."""
    with reading(workspace) as connection:
        after = read_schedule(connection, first if second is None else second)
        if second is None:
            first = after.version.summary.based_on or after.version.parent_id
        if first is None:
            raise InputError(
                f"Schedule {after.version.schedule_id} has no earlier version. Name two to compare."
            )
        before = read_schedule(connection, first)
        old, new = (read_provenance(connection, s.version.schedule_id) for s in (before, after))
        files = dict(connection.execute("SELECT load_id, file FROM loads").fetchall())
    inputs = [
        *_options(before.version, after.version),
        *naming("New files", [files[n] for n in new.load_ids if n not in old.load_ids]),
        *naming("Files not used", [files[n] for n in old.load_ids if n not in new.load_ids]),
        *_settings("", old.settings, new.settings),
        *_calls(before, after),
    ]
    moves, crews = changes(before, after), crew_changes(before, after)
    return Diff(before.version, after.version, moves, inputs, crews, moved_work(before, after))


def _options(before: Version, after: Version) -> Iterator[str]:
    def shown(version: Version) -> dict[str, str]:
        summary = version.summary
        return {
            "Model": summary.model,
            "As of": format_time(summary.as_of, after.zone),
            "Horizon": f"{(summary.horizon_ends_at - summary.as_of).total_seconds() / 3600:g} h",
            "Method": summary.method,
            "Objective": summary.objective_name,
            "What if": "; ".join(summary.what_if) or "nothing",
        }

    old, new = shown(before), shown(after)
    return (f"{what}: {new[what]}, was {old[what]}." for what in old if old[what] != new[what])


def _settings(key: str, old: Any, new: Any) -> Iterator[str]:
    """Describe the changed settings, ignoring any that only one of the two versions has."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in (name for name in new if name in old):
            yield from _settings(f"{key}.{name}".lstrip("."), old[name], new[name])
    elif _have_ids(old) and _have_ids(new):
        was, now = ({each["id"]: each for each in items} for items in (old, new))
        yield from (f"Setting {key}: {name} is gone." for name in was if name not in now)
        for name in now:
            if name in was:
                yield from _settings(f"{key}[{name}]", was[name], now[name])
            else:
                yield f"Setting {key}: {name} is new."
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True), 1):
            yield from _settings(f"{key}[{number}]", *pair)
    elif old != new:
        yield f"Setting {key}: {_value(new)}, was {_value(old)}."


def _have_ids(items: Any) -> bool:
    return isinstance(items, list) and all(isinstance(x, dict) and "id" in x for x in items)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{k} {_value(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, list):
        return "; ".join(map(_value, value)) or "none"
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def _calls(before: Schedule, after: Schedule) -> Iterator[str]:
    zone = after.version.zone

    def facts(call: ScheduledCall) -> dict[str, str | None]:
        hours = call.handling_h if call.status == "planned" and not call.departure_guessed else None
        pin = " at ".join(filter(None, (call.pinned_berth, day_and_time(call.pinned_at, zone))))
        return {
            "asks to berth at": day_and_time(call.requested_at, zone),
            "asks for": call.requested_berth,
            "has handling of": None if hours is None else f"{hours:g} h",
            "is pinned to": pin or "nothing",
        }

    earlier = same_calls(before.calls, after.calls, after.version.summary.as_of)
    for call in (each for each in after.calls if each.vessel in earlier):
        was = earlier[call.vessel]
        old, new = facts(was), facts(call)
        if call.status == "alongside" and was.status != "alongside":
            yield f"{call.vessel} has arrived."
        elif call.status == "alongside" and (longer_h := _ready_later_h(before, was, after, call)):
            way = "later" if longer_h > 0 else "sooner"
            yield f"{call.vessel} is ready to leave {abs(longer_h):g} h {way}."
        if was.departure_guessed and not call.departure_guessed and call.departs_at:
            leaves = day_and_time(call.departs_at, zone)
            yield f"{call.vessel} leaves at {leaves}, which is no longer a guess."
        for what in new:
            if old[what] and new[what] and old[what] != new[what]:
                yield f"{call.vessel} {what} {new[what]}, was {old[what]}."


def _ready_later_h(
    before: Schedule, was: ScheduledCall, after: Schedule, call: ScheduledCall
) -> float:
    """Return how much later a vessel that is alongside in both versions is ready to leave.

    A difference of less than one step comes from rounding, and counts as zero.
    """
    old, new = before.version.summary, after.version.summary
    guessed = was.departure_guessed or call.departure_guessed
    if guessed or not call.handling_h or was.handling_h is None:
        return 0
    hours = (new.as_of - old.as_of).total_seconds() / 3600 + call.handling_h - was.handling_h
    return round(hours, 2) if abs(hours) * 60 >= max(old.step_minutes, new.step_minutes) else 0
