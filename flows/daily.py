"""The daily flow, whose graph follows the path of the data.

fetch - scan - ingest - commit - derive - validate - estimate, and then for each model
build - solve - verify - store - publish - notify, report. The store is compacted last.
"""

import logging
import tempfile
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import cast

import httpx
from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed

from ..reporting import wording
from ..reporting.publishing import failed_checks
from ..schemas.errors import InputError
from ..schemas.results.loads import Load
from ..schemas.settings.port import Port
from ..schemas.times import parse_time
from ..tasks.estimate.estimates import Estimated
from ..tasks.news.changed_calls import remember
from ..tasks.plan.request import daily_requests, require_known_models
from ..tasks.versions.disagreements import disagreements
from ..warehouse.database import locked, reading
from ..warehouse.freshness import stale_data
from ..warehouse.schedules import read_schedule
from ..warehouse.workspace import Workspace
from . import tasks
from .crashes import on_crashed
from .news import UNCHANGED, weigh_news
from .notices import notify, notify_of_data
from .reporting import recorded, reported
from .summary import summary
from .tasks import opaque

WAIT_FOR_ANOTHER_RUN_S = 3600
_NO_NEWS = "No call has changed enough to matter, so the published plan stands."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Day:
    """What one run of the daily flow did."""

    schedule_ids: list[int]
    """The version of each model, in the order in which they were planned."""
    loads: list[Load]
    refused: list[str]
    """Why each file that could not be read was set aside."""
    warnings: list[str]
    """The sources that could not be fetched, stale data, failed checks and unsent notices."""
    reports: tuple[Path, ...] = ()
    """The HTML report of each version."""


@flow(name="berthwise-daily", persist_result=False, on_crashed=[on_crashed])
def daily(
    workspace: Path,
    model: str | None = None,
    as_of: datetime | None = None,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
    on_news: bool = False,
    workers: int | None = None,
) -> Day:
    """Fetch, load what is new, derive, and plan with each model.

    A file that cannot be read, or a source that cannot be fetched, does not stop the flow. If a
    plan fails a check and stays a draft, the flow completes in the state named `HeldBack`.

    With `on_news` nothing is fetched, and unless a call has changed enough to matter, no plan is
    made and the flow completes in the state named `Unchanged`.
    """
    with (
        reported(),
        recorded(workspace, "daily") as run,
        locked(Workspace.open(workspace), "run", WAIT_FOR_ANOTHER_RUN_S),
    ):
        opened = Workspace.open(workspace)
        root, port = opened.root, opened.port()
        # A deployment's parameter may come without an offset.
        as_of = as_of and parse_time(as_of.isoformat(), port.zone)
        started = as_of or datetime.now(UTC)
        require_known_models(port)

        fetched, warnings = ([], []) if on_news else _fetch(root, port, started)
        inbox = tasks.scan_inbox(root, wait_for=fetched)
        committed, refused = _ingest(root, inbox)
        loads = list(committed.loads)
        # The plans are as of a time after the fetch, so that they may use all that it brought.
        requests = daily_requests(port, model, as_of, horizon, time_limit_s, workers)
        with reading(opened) as connection:
            warnings += stale_data(connection, port, started)
        for warning in warnings:
            log.warning("Warning: %s", warning)
        told = [notify_of_data(root, warnings, refused, wait_for=[opaque(committed)])]

        upstream, reports, alive = [derive_and_estimate(root, [committed])], [], []
        news = None
        if on_news or port.daily.watch:
            models, moment = [each.model for each in requests], requests[0].as_of or started
            news = weigh_news(root, models, moment, wait_for=upstream)
        if on_news and news:
            if not news.reasons:
                log.info("%s", _NO_NEWS)
                day = Day([], loads, refused, [*warnings, *told[0].faults])
                return cast(Day, Completed(name=UNCHANGED, message=_NO_NEWS, data=day))
            log.info("Planning again. %s", wording.first_few(news.reasons, " "))
            upstream = [opaque(news)]
        # A model may build on the plan that the one before it has published.
        for request in requests:
            log.info("Planning with %s", request.model)
            built = tasks.build(root, opaque(request), wait_for=upstream)
            verified = tasks.verify(opaque(tasks.solve(opaque(built))))
            stored = tasks.store(root, opaque(verified))
            published = cast(tasks.StoredVersion, tasks.publish(root, opaque(stored)))
            log.info("The plan is schedule %d", stored.schedule_id)
            run.schedule_ids.append(stored.schedule_id)
            told.append(notify(root, opaque(published)))
            reports.append(tasks.report(root, opaque(published)))
            log.info("Drew %s", reports[-1].path)
            upstream = [upstream[0], opaque(published)]
            # Prefect knows a result's parts by address, and a reused address gives a false edge.
            alive += [built, verified, stored, published]
        if news and not (model or as_of):
            remember(opened, news)
        # The day's plans do not wait for this, and are published even if it fails.
        compacted = tasks.compact(root, started, wait_for=upstream[:1])
        if any(astuple(compacted)):
            log.info("%s", compacted)

        schedule_ids = [report.schedule_id for report in reports]
        with reading(opened) as connection:
            schedules = [read_schedule(connection, each) for each in schedule_ids]
            apart = disagreements(connection)
        versions = [schedule.version for schedule in schedules]
        for failure in (*(line for version in versions for line in failed_checks(version)), *apart):
            log.warning("Warning: %s", failure)
            warnings.append(failure)
        warnings += dict.fromkeys(fault for each in told for fault in each.faults)
        _store_summary(summary(schedules, loads, refused, warnings))
        day = Day(schedule_ids, loads, refused, warnings, tuple(each.path for each in reports))
        if held_back := [failed_checks(version)[0] for version in versions if version.held_back]:
            # Prefect gives the caller the state's data.
            return cast(Day, Completed(name=tasks.HELD_BACK, message=" ".join(held_back), data=day))
        return day


def derive_and_estimate(root: Path, upstream: Sequence[object] = ()) -> Estimated:
    """Run the tasks that lead from the loads to the estimates."""
    log.info("Deriving stays, transits and estimates")
    staged = tasks.derive(root, wait_for=[opaque(result) for result in upstream])
    return opaque(tasks.estimate(root, opaque(tasks.validate(root, opaque(staged)))))


def _store_summary(markdown: str) -> None:
    try:
        create_markdown_artifact(
            markdown, key="berthwise-daily-plan", description="The day's loads and plan"
        )
    except httpx.HTTPError as error:  # The plans are published, whatever has become of the server.
        log.warning("Warning: Prefect's server did not take the summary: %s", error)


def _fetch(root: Path, port: Port, moment: datetime) -> tuple[list[tasks.Fetched], list[str]]:
    fetched, failures = [], []
    for feed in port.daily.sources:
        try:
            fetched.append(tasks.fetch(root, feed, moment.astimezone(UTC).date()))
            log.info("New files from %s: %d", feed.source, fetched[-1].new_files)
        except Exception as error:  # Whatever a service sends, the port needs its plan.
            failures.append(f"{feed.source} could not be fetched: {error}")
    return fetched, failures


def _ingest(root: Path, inbox: tasks.Inbox) -> tuple[tasks.Committed, list[str]]:
    """Read each file in a task run of its own, and commit them all at once."""
    ready, refused = [], []
    with tempfile.TemporaryDirectory(prefix="berthwise-") as staging:
        for job in inbox.jobs:
            try:
                ready.append(
                    tasks.ingest(root, opaque(job), Path(staging), wait_for=[opaque(inbox)])
                )
            except InputError as error:
                log.warning("Set aside: %s", error)
                refused.append(str(error))
        upstream = [opaque(each) for each in ready or [inbox]]
        committed = tasks.commit(root, opaque(ready), wait_for=upstream)
    for load in committed.loads:
        log.info("%s", wording.load_summary(load))
    for reason in committed.refused:
        log.warning("Not loaded: %s", reason)
    return committed, [*refused, *committed.refused]
