"""The commands that list and show stored schedules."""

import math
from dataclasses import asdict
from typing import Annotated, Any

import typer

from ..api import Workspace
from ..reporting import wording
from ..reporting.publishing import failed_checks
from ..schemas.errors import InputError
from ..schemas.results.schedule import DEFAULT_MODEL, Schedule, Version
from ..warehouse.schedules import NO_SCHEDULE
from .loads import gone_from
from .options import Folder, Json, ScheduleId, opened
from .output import in_zone, say, say_json, say_table
from .plan_text import say_schedule

app = typer.Typer(
    no_args_is_help=True, help="Show, compare, publish, check and export stored schedules."
)


@app.command("list")
def list_(workspace: Folder = None, json: Json = False) -> None:
    """List the versions."""
    versions = opened(workspace).versions()
    if json:
        say_json([_version_document(version) for version in versions])
    elif versions:
        say_table(
            ("Id", "Model", "As of", "Status", "Objective", "Gap", ""), map(_version_row, versions)
        )
        say(*(line for version in versions if version.held_back for line in failed_checks(version)))
    else:
        say(NO_SCHEDULE)


@app.command()
def show(
    schedule_id: ScheduleId = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The version that was published then, by the clock."),
    ] = None,
    model: Annotated[str, typer.Option(metavar="M", help="With --at.")] = DEFAULT_MODEL,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Print a version."""
    port = opened(workspace)
    if at is not None and schedule_id is not None:
        raise InputError(f"Give the id {schedule_id} or --at, not both.")
    schedule = port.schedule(schedule_id) if at is None else port.published(model, at=at)
    if schedule is None:
        raise InputError(
            f"No {model} plan had been published at {at}. --at goes by the clock, and not by "
            "the time that a plan is as of. For those, see `berthwise schedules list`."
        )
    print_schedule(port, schedule, json)


def print_schedule(workspace: Workspace, schedule: Schedule, json: bool, **extra: object) -> None:
    gone, on_loads_gone = gone_from(workspace, schedule.version.schedule_id)
    if json:
        say_json(schedule_document(schedule) | {"loads_gone": gone} | extra)
        return
    say_schedule(schedule, on_loads_gone)


def _version_row(version: Version) -> tuple[object, ...]:
    summary = version.summary
    marks = {
        "published": version.published,
        "held back": version.held_back,
        "failed a check": version.failed_checks and not version.held_back,
        "replay": summary.replay_date,
        "what-if": summary.what_if,
    }
    return (
        version.schedule_id,
        summary.model,
        wording.as_of(version),
        summary.status,
        f"{wording.amount(summary.objective)} {summary.unit or version.currency}",
        wording.gap_percent(summary),
        ", ".join(mark for mark, applies in marks.items() if applies),
    )


def _version_document(version: Version) -> dict[str, Any]:
    document = asdict(version)
    summary = document.pop("summary")
    if summary["time_limit_s"] == math.inf:
        summary["time_limit_s"] = None  # JSON has no infinity.
    return in_zone(document | summary, version.zone)


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    version = schedule.version
    renamed = {"starts_at": "start", "ends_at": "end"}
    return _version_document(version) | {
        "calls": [in_zone(asdict(call), version.zone) for call in schedule.calls],
        "advice": [in_zone(asdict(each), version.zone) for each in schedule.advice],
        "activities": [
            {
                renamed.get(key, key): value
                for key, value in in_zone(asdict(activity), version.zone).items()
            }
            for activity in schedule.activities
        ],
    }
