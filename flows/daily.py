"""The daily flow: inbox, ingest, derive, plan, store."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.utilities.annotations import quote

from ..schemas import wording
from ..schemas.errors import InputError
from ..schemas.loads import Load
from ..tasks import prefect_tasks as tasks
from ..tasks.plan.order import daily_orders
from ..warehouse.database import reading
from ..warehouse.schedules import read_schedule
from ..warehouse.workspace import Workspace
from .summary import summary

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Day:
    schedule_ids: list[int]
    """One for each model, in order."""
    loads: list[Load]
    refused: list[str]
    """Why each file that could not be read was passed over."""


@flow(name="berthwise-daily", persist_result=False)
def daily(
    workspace: Path,
    model: str | None = None,
    as_of: datetime | None = None,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
) -> Day:
    """Load what is new in the inbox, then plan and store. A bad file does not stop the plan."""
    opened = Workspace.open(workspace)
    orders = daily_orders(opened.port(), model, as_of, horizon, time_limit_s)
    loads, refused = [], []
    for path in tasks.scan_inbox(opened.root):
        try:
            loads.append(tasks.ingest_file(opened.root, path))
            log.info("%s", wording.account(loads[-1]))
        except InputError as error:
            refused.append(str(error))
    log.info("Deriving stays, transits and estimates")
    tasks.derive_history(opened.root)
    schedule_ids = []
    for order in orders:
        log.info("Planning with %s", order.model)
        new = tasks.plan_calls(opened.root, order)
        # Quoted, so that Prefect does not search the whole plan for futures.
        schedule_ids.append(tasks.store_version(opened.root, quote(new)))  # pyright: ignore
    with reading(opened) as connection:
        text = summary([read_schedule(connection, each) for each in schedule_ids], loads, refused)
    create_markdown_artifact(
        text, key="berthwise-daily-plan", description="The day's loads and plan"
    )
    return Day(schedule_ids, loads, refused)
