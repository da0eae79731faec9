"""The commands that make plans."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from ..schemas import wording
from ..schemas.errors import NoPlanError
from ..schemas.result import Result
from ..schemas.schedule import Summary
from ..tasks.plan.order import Order, daily_orders
from ..warehouse.workspace import Workspace
from . import options
from .ingest import load_document
from .options import AsOf, Folder, Horizon, Json, Method, Model, Objective, TimeLimit, workspace_at
from .output import say, say_json, say_table, solver_progress, warn
from .schedules import print_schedule, schedule_document, stored


def plan(
    model: Model = "port-call",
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
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Plan the vessels alongside and the calls expected, and store the plan as a version."""
    opened = workspace_at(workspace)
    order = Order(
        model,
        options.moment(as_of, opened),
        options.day(replay),
        options.horizon(horizon),
        time_limit,
        method,
        objective,
        movements,
    )

    from ..tasks.plan.plan import plan, plan_and_compare

    with _reporting_no_plan(json), solver_progress() as progress:
        if not compare:
            schedule_id, compared = plan(opened, order, progress), []
        else:
            schedule_id, compared = plan_and_compare(opened, order, progress)
    extra = {"comparison": list(map(_compared, compared))} if compare else {}
    print_schedule(stored(opened, schedule_id), json, **extra)
    if compare and not json:
        _say_side_by_side(compared)


def run(
    model: Annotated[
        str | None, typer.Option(metavar="M", help="Default: daily.models in port.toml.")
    ] = None,
    as_of: AsOf = None,
    horizon: Horizon = None,
    time_limit: TimeLimit = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Run the daily flow once: load the inbox, derive, plan, store and draw."""
    opened = workspace_at(workspace)
    _run_daily(
        opened, model, options.moment(as_of, opened), json, options.horizon(horizon), time_limit
    )


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where the demo's workspace goes.")
    ] = Path("demo"),
    model: Model = "port-call",
    json: Json = False,
) -> None:
    """Simulate four weeks of a fictional port, and plan two days through the daily flow."""
    from ..tasks.simulate.demo import AS_OF, write_demo

    Order(model)
    warn(f"Simulating four weeks of a fictional port in {folder}")
    _run_daily(write_demo(folder, model=model), model, AS_OF, json)


def solve(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE.json")],
    objective: Objective = None,
    method: Method = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds to solve for.")] = 300,
    json: Json = False,
) -> None:
    """Solve an instance file. Needs no workspace."""
    from ..models import registry

    problem = registry.read_instance(instance)
    with _reporting_no_plan(json), solver_progress() as progress:
        result = registry.solve(problem, time_limit, method, objective, progress)
        if result.objective is None or result.bound is None:
            raise NoPlanError(f"{instance}: {result.message}", result)
    if json:
        say_json(_result_document(result))
        return
    rows = ((a.vessel, a.kind, a.resource, a.start, a.end) for a in result.activities)
    say_table(("Vessel", "Activity", "Resource", "Start", "End"), rows)
    say("", f"Times are steps of {result.step_minutes} minutes.")
    for call in result.outcomes:
        if not call.served:
            say(f"Unserved: {call.vessel}: {call.unserved_reason}.")
        elif call.held_by:
            say(
                f"{call.vessel} waits {call.inbound_wait_steps} in and "
                f"{call.outbound_wait_steps} out: {', '.join(call.held_by)}."
            )
    say(f"Solved in {result.seconds:.1f} s.", *wording.verdict(result))


def _run_daily(
    workspace: Workspace,
    model: str | None,
    as_of: datetime | None,
    json: bool,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
) -> None:
    from ..dashboards.report import write_report
    from ..flows.server import prefect_server

    daily_orders(workspace.port(), model)
    with _reporting_no_plan(json), prefect_server(workspace.store / "prefect"):
        from ..flows.daily import daily

        done = daily(workspace.root, model, as_of, horizon, time_limit_s)
    schedules = [stored(workspace, schedule_id) for schedule_id in done.schedule_ids]
    reports = [write_report(workspace, schedule) for schedule in schedules]
    if json:
        first, *others = (
            schedule_document(schedule) | {"report": report}
            for schedule, report in zip(schedules, reports, strict=True)
        )
        loads = [load_document(load) for load in done.loads]
        say_json(first | {"loads": loads, "refused": done.refused, "other_models": others})
        return
    for number, schedule in enumerate(schedules):
        say(*[""][:number])
        print_schedule(schedule, json)
    say(*(f"Not loaded: {message}" for message in done.refused))
    say(*(f"Gantt chart: {report}" for report in reports))


def _compared(summary: Summary) -> dict[str, Any]:
    shown = ("objective_name", "status", "objective", "bound", "gap", "seconds", "figures")
    return {name: getattr(summary, name) for name in shown}


def _say_side_by_side(summaries: list[Summary]) -> None:
    columns = [
        wording.measures(each) | {"status": each.status, "gap": f"{each.gap:.2%}"}
        for each in summaries
    ]
    say("")
    say_table(
        ("Objective", *(each.objective_name for each in summaries)),
        ((what, *(column[what] for column in columns)) for what in columns[0]),
    )


@contextmanager
def _reporting_no_plan(json: bool) -> Iterator[None]:
    try:
        yield
    except NoPlanError as error:
        if json and error.result:
            say_json(_result_document(error.result))
        raise


def _result_document(result: Result) -> dict[str, Any]:
    document = asdict(result) | {"gap": result.gap}
    del document["solution"]
    return {"stop_reason" if key == "stop" else key: value for key, value in document.items()}
