"""The commands that make plans."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..schemas import wording
from ..schemas.errors import NoPlanError
from ..schemas.result import Result
from ..warehouse.workspace import Workspace
from . import options
from .ingest import load_document
from .options import AsOf, Folder, Horizon, Json, Method, Model, TimeLimit, workspace_at
from .output import say, say_json, say_table, solver_progress, warn
from .schedules import print_schedule, stored

if TYPE_CHECKING:
    from ..tasks.plan.order import Order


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
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Plan the vessels alongside and the calls expected, and store the plan as a version."""
    from ..tasks.plan.order import Order

    opened = workspace_at(workspace)
    order = Order(
        model,
        options.moment(as_of, opened),
        options.day(replay),
        options.horizon(horizon),
        time_limit,
        method,
    )

    from ..tasks.plan.plan import plan

    with _reporting_no_plan(json), solver_progress() as progress:
        schedule_id = plan(opened, order, progress)
    print_schedule(stored(opened, schedule_id), json)


def run(
    as_of: AsOf = None,
    horizon: Horizon = None,
    time_limit: TimeLimit = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Run the daily flow once: load the inbox, derive, plan, store and draw."""
    from ..tasks.plan.order import Order

    opened = workspace_at(workspace)
    order = Order(
        as_of=options.moment(as_of, opened),
        horizon=options.horizon(horizon),
        time_limit_s=time_limit,
    )
    _run_daily(opened, order, json)


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where the demo's workspace goes.")
    ] = Path("demo"),
    model: Model = "port-call",
    json: Json = False,
) -> None:
    """Simulate four weeks of a fictional port, and plan two days through the daily flow."""
    from ..tasks.plan.order import Order
    from ..tasks.simulate.demo import AS_OF, write_demo

    order = Order(model, AS_OF)
    warn(f"Simulating four weeks of a fictional port in {folder}")
    _run_daily(write_demo(folder), order, json)


def solve(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE.json")],
    objective: Annotated[
        str | None, typer.Option(metavar="O", help="For a model that has several.")
    ] = None,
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
    quality = wording.quality(
        result.status, result.objective, result.bound, result.gap or 0, result.stop
    )
    say(f"After {result.seconds:.1f} s the plan is {quality}")
    if result.method == "exact":
        say(wording.saving(result.objective, result.fcfs_objective))


def _run_daily(workspace: Workspace, order: "Order", json: bool) -> None:
    from ..dashboards.report import write_report
    from ..flows.server import prefect_server

    workspace.port()
    with _reporting_no_plan(json), prefect_server(workspace.store / "prefect"):
        from ..flows.daily import daily

        done = daily(workspace.root, order.model, order.as_of, order.horizon, order.time_limit_s)
    schedule = stored(workspace, done.schedule_id)
    report = write_report(workspace, schedule)
    loads = [load_document(load) for load in done.loads]
    print_schedule(schedule, json, loads=loads, refused=done.refused, report=report)
    if not json:
        say(*(f"Not loaded: {message}" for message in done.refused), f"Gantt chart: {report}")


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
