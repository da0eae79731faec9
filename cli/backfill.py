"""The command that loads and plans a range of past days."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated

import typer

from ..schemas.errors import NoPlanError
from ..tasks.backfill.request import checked_span
from ..warehouse.runs import recording
from .options import Folder, Json, TimeLimit, day_option, workspace_at
from .output import say, say_json


def backfill(
    first: Annotated[datetime, day_option("--from", "The first day, such as 2026-08-10.")],
    last: Annotated[datetime, day_option("--to", "The last day.")],
    plan: Annotated[
        bool, typer.Option("--plan", help="Also make each day's plan, as of its start.")
    ] = False,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the days on this Dask scheduler.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Days at once. Default: one a core, up to 4.")
    ] = None,
    time_limit: TimeLimit = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Load the inbox's files for a range of days, in parallel. Run it again to resume."""
    from ..flows.server import prefect_server

    opened = workspace_at(workspace)
    span = checked_span(opened, first.date(), last.date(), dask, workers, time_limit)
    with recording(opened, "backfill"), prefect_server(opened):
        from ..flows.backfill import backfill

        done = backfill(opened.root, span.first, span.last, plan, dask, workers, time_limit)
    if json:
        say_json(asdict(done))
    else:
        say(
            f"Files: {done.files_loaded:,} loaded, {done.files_done_before:,} done before, "
            f"{len(done.refused):,} set aside, {done.files_outside_range:,} of other dates.",
            f"Rows: {done.rows_loaded:,} loaded, {done.rows_rejected:,} rejected.",
        )
        if plan:
            say(f"Plans: {len(done.schedule_ids):,} made, {done.plans_done_before:,} done before.")
    if done.unplanned:
        raise NoPlanError(
            f"Plans that could not be made: {len(done.unplanned)}. The rest is stored. "
            f"The first is {done.unplanned[0]}"
        )
