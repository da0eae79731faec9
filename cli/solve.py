"""The command that solves an instance file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import api
from ..reporting import wording
from ..schemas.errors import NoPlanError
from ..schemas.results.result import Result
from . import options
from .options import Json, Method, Objective
from .output import say, say_json, say_table, solver_progress, warn


def solve(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE.json")],
    objective: Objective = None,
    method: Method = None,
    without: options.Without = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds to solve for.")] = 300,
    workers: options.Workers = None,
    write_model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="First write the integer program to a .lp or .mps file."),
    ] = None,
    json: Json = False,
) -> None:
    """Solve an instance file. Needs no workspace."""
    how: dict[str, Any] = {"method": method, "objective": objective, "without": without or ()}
    written: dict[str, Any] = {}
    if write_model is not None:
        written["model_file"] = _reported(
            api.write_model(instance, write_model, **how), write_model
        )
    with reporting_no_plan(json, written), solver_progress() as progress:
        result = api.solve(
            instance, time_limit_s=time_limit, workers=workers, progress=progress, **how
        )
        if result.objective is None or result.bound is None:
            raise NoPlanError(f"{instance}: {result.message}", result)
    if json:
        say_json(_result_document(result) | written)
        return
    rows = (
        (a.vessel, f"{a.kind} batch {a.batch}" if a.batch else a.kind, a.resource, a.start, a.end)
        for a in result.activities
    )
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
        for name, money in (("demurrage", call.demurrage), ("despatch", call.despatch)):
            if money:
                say(f"{call.vessel}: {name} {wording.amount(money)}.")
    say(
        f"Solved in {result.seconds:.1f} s.",
        *wording.credit(result),
        *wording.quality_lines(result),
    )


@contextmanager
def reporting_no_plan(json: bool, more: dict[str, Any] | None = None) -> Iterator[None]:
    """With `json`, print the result that has no plan, and these further keys, before failing."""
    try:
        yield
    except NoPlanError as error:
        if json and error.result:
            say_json(_result_document(error.result) | (more or {}))
        raise


def _reported(written: api.ModelFile | None, path: Path) -> dict[str, Any] | None:
    """Say which columns the model's file holds, and return the same for JSON."""
    if written is None:
        warn(
            f"{path} was not written: the instance has nothing to plan, or it is seen to have no "
            "plan before any program is built."
        )
        return None
    warn(f"Wrote the integer program to {path}. {written.description}")
    return asdict(written)


def _result_document(result: Result) -> dict[str, Any]:
    document = asdict(result) | {"gap": result.gap}
    del document["solution"]
    return {"stop_reason" if key == "stop" else key: value for key, value in document.items()}
