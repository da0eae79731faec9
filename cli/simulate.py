"""The command that runs the port through past days in closed loop."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated

import typer

from ..api.base import as_duration
from ..reporting.simulation import findings, policy_table, variant_table
from ..schemas.errors import InputError
from ..schemas.results.simulation import Simulation
from ..tasks.simulate.request import SimulationRequest
from ..warehouse.runs import recording
from ..warehouse.workspace import Workspace
from .options import Folder, Json, TimeLimit, day_option, opened, workspace_at
from .output import say, say_json, say_table


def simulate(
    first: Annotated[datetime, day_option("--from", "The first day, such as 2026-08-10.")],
    last: Annotated[datetime, day_option("--to", "The last day.")],
    replan_every: Annotated[
        str, typer.Option(metavar="6h", help="The time from one plan to the next.")
    ] = "6h",
    time_limit: TimeLimit = None,
    vary: Annotated[
        str | None,
        typer.Option(
            metavar="SETTING=A,B,C",
            help="Play the days once for each value: of tugs, pilots, shift_length, closed, or any "
            "key of port.toml, such as planning.freeze. Run it again to resume.",
        ),
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the values on this Dask scheduler.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="The cores to search with, or with --vary, values at once."),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Play past days under the plan and under first come, first served. It publishes nothing."""
    every = as_duration("--replan-every", replan_every)
    if vary is not None:
        request = SimulationRequest(first.date(), last.date(), every, time_limit, workers)
        _vary(workspace_at(workspace), request, vary, dask, json)
        return
    if dask:
        raise InputError("--dask shares out the values of --vary. Give both, or leave it out.")
    found = opened(workspace).simulate(
        first.date(), last.date(), replan_every=every, time_limit_s=time_limit, workers=workers
    )
    if json:
        say_json(_without_calls(found))
        return
    header, *rows = policy_table(found)
    say_table(header, rows)
    say("", *findings(found), *found.warnings, *found.notes)
    say(f"It is stored as simulation {found.simulation_id}, with its calls in simulated_calls.")


def _vary(
    workspace: Workspace, request: SimulationRequest, vary: str, dask: str | None, json: bool
) -> None:
    from ..flows.server import prefect_server
    from ..tasks.simulate.variants import variants

    # A mistake is reported before the server's slow start.
    variants(workspace, request, vary)
    with recording(workspace, "simulate"), prefect_server(workspace):
        from ..flows.simulate import simulate

        days, options = (request.first, request.last), (request.time_limit_s, dask, request.workers)
        done = simulate(workspace.root, *days, vary, request.replan_every, *options)
    if json:
        simulations = [_without_calls(each) for each in done.simulations]
        say_json(
            {"simulations": simulations, "done_before": done.done_before, "report": done.report}
        )
        return
    header, *rows = variant_table(done.simulations)
    say_table(header, rows)
    played = len(done.simulations) - done.done_before
    say("", f"Values: {played} played, {done.done_before} done before. Chart: {done.report}")


def _without_calls(simulation: Simulation) -> dict[str, object]:
    return {name: value for name, value in asdict(simulation).items() if name != "calls"}
