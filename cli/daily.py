"""The commands that run the daily flow."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import InputError
from ..schemas.results.schedule import DEFAULT_MODEL
from ..tasks.plan.request import PlanRequest, daily_requests
from ..warehouse.runs import recording
from ..warehouse.workspace import Workspace
from . import options
from .ingest import load_document
from .options import AsOf, Folder, Horizon, Json, Model, TimeLimit, workspace_at
from .output import say, say_json, warn
from .schedules import print_schedule, schedule_document
from .solve import reporting_no_plan


def run(
    model: Annotated[
        str | None, typer.Option(metavar="M", help="Default: daily.models in port.toml.")
    ] = None,
    as_of: AsOf = None,
    horizon: Horizon = None,
    time_limit: TimeLimit = None,
    workers: options.Workers = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Run the daily flow once: fetch, load the inbox, derive, plan, store and draw."""
    opened = workspace_at(workspace)
    # A slip in typing is no failed run, and nobody is told of it. A broken port.toml is one.
    PlanRequest(model or DEFAULT_MODEL, workers=workers)
    moment = options.moment(as_of, opened) if _has_valid_settings(opened) else None
    _run_daily(opened, model, moment, json, options.horizon(horizon), time_limit, workers)


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where the demo's workspace goes.")
    ] = Path("demo"),
    model: Model = DEFAULT_MODEL,
    json: Json = False,
) -> None:
    """Simulate four weeks of a fictional port, and plan two days through the daily flow."""
    from ..tasks.demo.harbour import AS_OF
    from ..tasks.demo.workspace import write_demo

    PlanRequest(model)
    warn(f"Simulating four weeks of a fictional port in {folder}")
    _run_daily(write_demo(folder, model=model), model, AS_OF, json)


def serve(
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=65535,
            help="The port of the Prefect server that it starts. Default: 4200.",
        ),
    ] = None,
    ui: Annotated[
        bool, typer.Option("--ui", help="Turn on that server's web interface, on loopback.")
    ] = False,
    workspace: Folder = None,
) -> None:
    """Run the daily flow on its schedule and on news, and backfill on demand, until stopped."""
    from ..flows.early_failures import announcing_failure
    from ..flows.server import serving_server

    opened = workspace_at(workspace)
    with announcing_failure(opened, "serve"):
        daily_requests(opened.port())
    with serving_server(opened, port, ui) as revive_server:
        from ..flows.serve import serve

        serve(opened, revive_server)


def _has_valid_settings(workspace: Workspace) -> bool:
    with suppress(InputError):
        return bool(workspace.port())
    return False


def _run_daily(
    workspace: Workspace,
    model: str | None,
    as_of: datetime | None,
    json: bool,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
    workers: int | None = None,
) -> None:
    from ..flows.early_failures import announcing_failure
    from ..flows.server import prefect_server

    with (
        reporting_no_plan(json),
        announcing_failure(workspace, "daily") as attempt,
        recording(workspace, "daily") as attempt.run,
    ):
        daily_requests(workspace.port(), model)
        with prefect_server(workspace):
            from ..flows.daily import daily

            done = daily(workspace.root, model, as_of, horizon, time_limit_s, workers=workers)
    port = options.opened(workspace.root)
    schedules = list(map(port.schedule, done.schedule_ids))
    if json:
        first, *others = (
            schedule_document(schedule) | {"report": report}
            for schedule, report in zip(schedules, done.reports, strict=True)
        )
        loads = [load_document(load) for load in done.loads]
        say_json(
            first
            | {
                "loads": loads,
                "refused": done.refused,
                "warnings": done.warnings,
                "other_models": others,
            }
        )
        return
    for number, schedule in enumerate(schedules):
        if number:
            say("")
        print_schedule(port, schedule, json)
    say(*(f"Not loaded: {message}" for message in done.refused))
    say(*(f"Gantt chart: {report}" for report in done.reports))
