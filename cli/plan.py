"""The command that plans a workspace's calls."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from ..reporting import wording
from ..schemas.results.schedule import DEFAULT_MODEL, Schedule, Summary
from ..schemas.settings.port import Port
from ..tasks.plan.request import PlanRequest
from ..warehouse.database import reading
from ..warehouse.freshness import nothing_expected
from ..warehouse.schedules import published_version
from ..warehouse.workspace import Workspace
from . import options, plan_options
from .options import AsOf, Folder, Horizon, Json, Method, Model, Objective, TimeLimit, workspace_at
from .output import say, say_table, solver_progress, warn
from .schedules import print_schedule, stored
from .solve import reporting_no_plan
from .versions import print_diff


def plan(
    model: Model = DEFAULT_MODEL,
    as_of: AsOf = None,
    replay: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Take that day's observed calls as the requests."),
    ] = None,
    horizon: Horizon = None,
    time_limit: TimeLimit = None,
    method: Method = None,
    objective: Objective = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also solve the other objectives, and print all.")
    ] = False,
    movements: Annotated[
        str | None,
        typer.Option(
            metavar="plan|requests",
            help="Where nautical takes its movements. Default: the berth plan, if there is one.",
        ),
    ] = None,
    pin: plan_options.Pins = None,
    unpin: plan_options.Unpins = None,
    fresh: plan_options.FreshFlag = False,
    draft: plan_options.DraftFlag = False,
    close: plan_options.Closed = None,
    without_tug: plan_options.WithoutTugs = None,
    late: plan_options.Late = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Plan the vessels alongside and the calls expected, and store the plan as a version."""
    opened = workspace_at(workspace)
    port = opened.port()
    request = PlanRequest(
        model,
        options.moment(as_of, opened),
        options.day(replay),
        options.horizon(horizon),
        time_limit,
        method,
        objective,
        movements,
        fresh=fresh,
        publish=not draft,
        pins=plan_options.pins(pin, port.zone),
        unpin=tuple(unpin or ()),
        what_if=plan_options.what_if(close, without_tug, late, port.zone),
    )

    from ..tasks.plan.plan import plan, plan_and_compare
    from ..tasks.versions.diff import diff

    with reporting_no_plan(json), solver_progress() as progress:
        if not compare:
            schedule_id, compared = plan(opened, request, progress), []
        else:
            schedule_id, compared = plan_and_compare(opened, request, progress)
    extra = {"comparison": list(map(_compared, compared))} if compare else {}
    schedule = stored(opened, schedule_id)
    print_schedule(opened, schedule, json, **extra)
    if not (request.publishes or schedule.version.published or replay or json):
        if schedule.version.parent_id:
            say("")
            print_diff(diff(opened, schedule_id, None))
        say(f"This is a draft. To act on it: berthwise schedules publish {schedule_id}")
    for hint in _hints(opened, port, request, schedule):
        warn(hint)
    if compare and not json:
        _say_side_by_side(compared)


def _hints(
    workspace: Workspace, port: Port, request: PlanRequest, schedule: Schedule
) -> Iterator[str]:
    """Yield a warning for each way in which the plan is probably not what the user wanted."""
    version = schedule.version
    with reading(workspace) as connection:
        if all(call.status == "alongside" for call in schedule.calls):
            yield from filter(None, [nothing_expected(connection, port)])
        current = published_version(connection, request.model)
    if request.publishes and version.held_back:
        stays = (
            f"Schedule {current.schedule_id} stays published" if current else "None is published"
        )
        yield f"Not published: schedule {version.schedule_id} failed a check. {stays}."
    elif request.publishes and not (request.replay or version.published) and current:
        yield (
            f"Not published: schedule {current.schedule_id} is as of a later time, "
            f"{wording.as_of(current)}. To act on this one: "
            f"berthwise schedules publish {version.schedule_id}"
        )


def _compared(summary: Summary) -> dict[str, Any]:
    shown = ("objective_name", "status", "objective", "bound", "gap", "seconds", "figures")
    return {name: getattr(summary, name) for name in shown}


def _say_side_by_side(summaries: list[Summary]) -> None:
    columns = [
        wording.measures(each) | {"status": each.status, "gap": wording.gap_percent(each)}
        for each in summaries
    ]
    say("")
    say_table(
        ("Objective", *(each.objective_name for each in summaries)),
        ((what, *(column[what] for column in columns)) for what in columns[0]),
    )
