"""The daily flow: fetch, ingest, derive, plan, store."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from ..reporting import wording
from ..schemas.errors import InputError
from ..schemas.results.loads import Load
from ..schemas.settings.port import Port
from ..schemas.times import parse_time
from ..tasks.plan.request import daily_requests, require_known_models
from ..warehouse.database import reading
from ..warehouse.freshness import stale_data
from ..warehouse.schedules import read_schedule
from ..warehouse.workspace import Workspace
from . import tasks
from .reporting import reported
from .summary import summary

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Day:
    schedule_ids: list[int]
    """One for each model, in order."""
    loads: list[Load]
    refused: list[str]
    """Why each file that could not be read was set aside."""
    warnings: list[str]
    """Of sources that could not be fetched, and of stale data."""
    reports: tuple[Path, ...] = ()
    """One for each plan, if they have been drawn."""


@flow(name="berthwise-daily", persist_result=False)
def daily(
    workspace: Path,
    model: str | None = None,
    as_of: datetime | None = None,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
) -> Day:
    """Fetch, load what is new, plan and store. A bad file or a failed fetch does not stop it."""
    with reported():
        opened = Workspace.open(workspace)
        port = opened.port()
        # A deployment's parameter may come without an offset.
        as_of = as_of and parse_time(as_of.isoformat(), port.zone)
        started = as_of or datetime.now(UTC)
        require_known_models(port)
        warnings = _fetch(opened, port, started)
        loads, refused = _load(opened)
        # Now is after the fetch, so that the plan may use all that came.
        requests = daily_requests(port, model, as_of, horizon, time_limit_s)
        with reading(opened) as connection:
            warnings += stale_data(connection, port, started)
        for warning in warnings:
            log.warning("Warning: %s", warning)
        log.info("Deriving stays, transits and estimates")
        tasks.derive_history(opened.root)
        schedule_ids = []
        for request in requests:
            log.info("Planning with %s", request.model)
            new = tasks.plan_calls(opened.root, request)
            schedule_ids.append(tasks.store_version(opened.root, tasks.opaque(new)))
            log.info("The plan is schedule %d", schedule_ids[-1])
        with reading(opened) as connection:
            schedules = [read_schedule(connection, each) for each in schedule_ids]
        create_markdown_artifact(
            summary(schedules, loads, refused, warnings),
            key="berthwise-daily-plan",
            description="The day's loads and plan",
        )
        return Day(schedule_ids, loads, refused, warnings)


def _fetch(workspace: Workspace, port: Port, moment: datetime) -> list[str]:
    failures = []
    for feed in port.daily.sources:
        try:
            new = tasks.fetch_source(workspace.root, feed, moment.astimezone(UTC).date())
            log.info("New files from %s: %d", feed.source, new)
        except Exception as error:  # Whatever a service sends, the port needs its plan.
            failures.append(f"{feed.source} could not be fetched: {error}")
    return failures


def _load(workspace: Workspace) -> tuple[list[Load], list[str]]:
    loads, refused = [], []
    for path, seen in tasks.scan_inbox(workspace.root).items():
        try:
            loads.append(tasks.ingest_file(workspace.root, path, seen))
            log.info("%s", wording.account(loads[-1]))
        except InputError as error:
            log.warning("Set aside: %s", error)
            refused.append(str(error))
    return loads, refused
