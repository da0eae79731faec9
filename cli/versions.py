"""The commands that compare, publish, verify and reproduce stored schedules."""

from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..reporting import wording
from ..schemas.errors import BerthwiseError
from .options import Folder, Json, ScheduleId, opened
from .output import in_zone, say, say_fitted, say_json, say_wrapped, solver_progress, warn

if TYPE_CHECKING:
    from ..api import Change, Diff

_KINDS = {"gone": "left or cancelled", "served": "now served"}


def diff(
    first: Annotated[int | None, typer.Argument(metavar="[OLD]")] = None,
    second: Annotated[int | None, typer.Argument(metavar="[NEW]")] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Say who moved and what input changed. With one id or none, compare with its parent."""
    found = opened(workspace).compare(first, second)
    if json:
        say_json(diff_document(found))
    else:
        print_diff(found)


def publish(
    schedule_id: Annotated[int, typer.Argument(metavar="ID")],
    replacing: Annotated[
        int | None,
        typer.Option(metavar="ID", min=0, help="Only if this one is still published. 0 is none."),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Make a version its model's current plan. Publishing an older one rolls back."""
    seen = "any" if replacing is None else replacing or None
    before = opened(workspace).publish(schedule_id, replacing=seen)
    replaced = before and before.schedule_id
    if json:
        say_json({"schedule_id": schedule_id, "was_published": replaced})
    elif replaced == schedule_id:
        say(f"Schedule {schedule_id} is published already.")
    else:
        say(f"Published schedule {schedule_id}{f', in place of {replaced}' if replaced else ''}.")


def verify(
    schedule_id: ScheduleId = None,
    every: Annotated[bool, typer.Option("--all", help="Every version.")] = False,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Run the model's checker on a stored version again."""
    found = opened(workspace).verify(schedule_id, every=every)
    failed = [str(each.schedule_id) for each in found if each.faults]
    if json:
        say_json({"valid": not failed, "schedules": list(map(asdict, found))})
    for each in () if json else found:
        verdict = f"fails: {'; '.join(each.faults[:10])}" if each.faults else "is valid"
        say(f"Schedule {each.schedule_id} {verdict}.")
    for warning in dict.fromkeys(warning for each in found for warning in each.warnings):
        warn(warning)
    if failed:
        raise BerthwiseError(
            f"Do not act on schedule {', '.join(failed)}. Restore the warehouse, or plan again."
        )


def reproduce(
    schedule_id: ScheduleId = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Default: what the version had.")
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Solve a version's stored instance again and compare the results. Nothing is stored."""
    with solver_progress() as progress:
        found = opened(workspace).reproduce(schedule_id, time_limit_s=time_limit, progress=progress)
    version, result = found.version, found.result
    if json:
        figures = ("status", "objective", "bound", "gap", "seconds")
        own = ("same_objective", "same_plan", "contradiction", "libraries")
        say_json(
            {"schedule_id": version.schedule_id}
            | {name: getattr(result, name) for name in figures}
            | {"stored": {name: getattr(version.summary, name) for name in figures}}
            | {name: getattr(found, name) for name in own}
        )
    else:
        again = (
            result.message
            if result.objective is None
            else wording.quality(result, version.currency)
        )
        verdict = (
            "The same objective, with another plan." if found.same_objective else "They differ."
        )
        stored = wording.quality(version.summary, version.currency)
        say(
            f"Schedule {version.schedule_id} is {stored}",
            f"Solved again: {again}",
            "The same plan." if found.same_plan else verdict,
            *(f"{name} is now {new}, was {old}." for name, (old, new) in found.libraries.items()),
        )
    if found.contradiction:
        raise BerthwiseError(
            f"The two cannot both be right: {found.contradiction}. Run `schedules verify`."
        )


def diff_document(found: "Diff") -> dict[str, Any]:
    def change(each: "Change") -> dict[str, Any]:
        calls = {"before": each.before, "after": each.after}
        return asdict(each) | {
            k: c and in_zone(asdict(c), found.after.zone) for k, c in calls.items()
        }

    return {
        "before": found.before.schedule_id,
        "after": found.after.schedule_id,
        "changes": list(map(change, found.changes)),
        "crews": [in_zone(asdict(each), found.after.zone) for each in found.crews],
        "work": [in_zone(asdict(each), found.after.zone) for each in found.work],
        "inputs": found.inputs,
    }


def print_diff(found: "Diff") -> None:
    before, after = found.before, found.after

    def at(moment: datetime | None, moved_h: float | None) -> str:
        by = f" ({round(moved_h, 2):+g} h)" if moved_h else ""
        return wording.day_and_time(moment, after.zone) + by

    def row(change: "Change") -> tuple[str, ...]:
        old, call = change.before, change.after or change.before
        assert call is not None
        was = old and old.berth_id
        from_ = f" (was {was})" if was and was != call.berth_id else ""
        return (
            change.vessel,
            _KINDS.get(change.kind, change.kind),
            f"{call.berth_id or ''}{from_}".strip(),
            at(call.berthed_at, change.berthing_moved_h),
            at(call.departs_at, change.departure_moved_h),
        )

    say(f"From schedule {before.schedule_id} to {after.schedule_id} ({after.timezone} time)", "")
    if found.changes:
        say_fitted(("Vessel", "Change", "Berth", "Berths", "Leaves"), map(row, found.changes))
    else:
        say("No call has moved.")
    if found.work:
        say("", "This work has moved, or has other cranes:")
        work = (
            (
                each.vessel,
                each.job,
                at(each.starts_at, (each.starts_at - each.was_at).total_seconds() / 3600),
                " + ".join(each.after),
                " + ".join(each.before) if each.before != each.after else "",
            )
            for each in found.work
        )
        say_fitted(("Vessel", "Work", "Starts", "With", "Was"), work)
    if found.crews:
        say("", "These jobs have not moved, but have another crew:")
        jobs = (
            (
                each.vessel,
                each.job,
                at(each.starts_at, None),
                *map(" + ".join, (each.after, each.before)),
            )
            for each in found.crews
        )
        say_fitted(("Vessel", "Job", "Starts", "Crew", "Was"), jobs)
    say("")
    say_wrapped(*(found.inputs or ["The input is the same."]))


COMMANDS = (diff, publish, verify, reproduce)
