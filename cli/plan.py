"""The command that plans a workspace's calls."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from ..reporting import wording
from ..schemas.results.schedule import DEFAULT_MODEL, Summary
from . import plan_options
from .options import (
    AsOf,
    Folder,
    Horizon,
    Json,
    Method,
    Model,
    Objective,
    TimeLimit,
    Workers,
    opened,
)
from .output import say, say_table, solver_progress, warn
from .schedules import print_schedule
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
    workers: Workers = None,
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
    port = opened(workspace)
    pins = plan_options.pins(pin, port.zone)
    what_if = plan_options.what_if(close, without_tug, late, port.zone)
    with reporting_no_plan(json), solver_progress() as progress:
        made = port.plan(
            model,
            as_of=as_of,
            replay=replay,
            horizon=horizon,
            time_limit_s=time_limit,
            workers=workers,
            method=method,
            objective=objective,
            compare=compare,
            movements=movements,
            fresh=fresh,
            draft=draft,
            pins=pins,
            unpin=unpin or (),
            close=what_if.closed,
            without_tugs=what_if.without_tugs,
            late=what_if.late,
            progress=progress,
        )
    version = made.version
    extra = {"comparison": list(map(_compared, made.comparison))} if compare else {}
    for warning in made.warnings:
        warn(warning)
    print_schedule(port, made, json, **extra)
    if (draft or what_if) and not (version.published or replay or json):
        if version.parent_id:
            say("")
            print_diff(port.compare(version.schedule_id))
        say(f"This is a draft. To act on it: berthwise schedules publish {version.schedule_id}")
    if compare and not json:
        _say_side_by_side(made.comparison)


def _compared(summary: Summary) -> dict[str, Any]:
    shown = ("objective_name", "status", "objective", "bound", "gap", "seconds", "figures")
    return {name: getattr(summary, name) for name in shown}


def _say_side_by_side(summaries: Sequence[Summary]) -> None:
    columns = [
        wording.measures(each) | {"status": each.status, "gap": wording.gap_percent(each)}
        for each in summaries
    ]
    say("")
    say_table(
        ("Objective", *(each.objective_name for each in summaries)),
        ((what, *(column[what] for column in columns)) for what in columns[0]),
    )
