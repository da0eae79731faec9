"""Thin Prefect tasks over the steps. Only flows import this module."""

import logging
from datetime import date
from pathlib import Path
from typing import Any, TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from ..schemas.errors import RetryableError
from ..schemas.results.loads import Load
from ..schemas.settings.daily import Feed
from ..tasks.backfill import files, plans
from ..tasks.backfill.dates import Span
from ..tasks.derive.derive import derive_if_stale
from ..tasks.derive.discover import discover
from ..tasks.fetch.configured import fetch_feed
from ..tasks.ingest.hashes import Hashed
from ..tasks.ingest.inbox import ingest_from_inbox, new_files
from ..tasks.plan.plan import make_plan, store
from ..tasks.plan.request import PlanRequest
from ..warehouse.schedules import NewVersion
from ..warehouse.workspace import Workspace

Value = TypeVar("Value")

log = logging.getLogger(__name__)


def _is_retryable(_task: Any, _run: Any, state: Any) -> bool:
    """Bad input and a plan that does not exist will be the same next time."""
    error = state.result(raise_on_failure=False)
    retryable = isinstance(error, RetryableError | OSError)
    if retryable:
        log.warning("%s Trying again.", error)
    return retryable


step = task(
    retries=3,
    retry_delay_seconds=[2, 10, 60],
    retry_condition_fn=_is_retryable,
    cache_policy=NO_CACHE,
    persist_result=False,
)


def opaque(argument: Value) -> Value:
    """Keep Prefect from searching a large argument for futures. The task gets it as it was."""
    return cast(Value, quote(argument))


@task(cache_policy=NO_CACHE, persist_result=False)
def fetch_source(root: Path, feed: Feed, today: date) -> int:
    """A download does its own retrying."""
    return fetch_feed(Workspace(root), feed, today)


@step
def scan_inbox(root: Path) -> dict[Path, Hashed | None]:
    return new_files(Workspace(root))


@step
def ingest_file(root: Path, path: Path, seen: Hashed | None) -> Load:
    return ingest_from_inbox(Workspace(root), path, seen)


@step
def derive_history(root: Path) -> None:
    """A port that lists no berth yet takes those that the data shows."""
    workspace = Workspace(root)
    if not workspace.port().berths:
        discover(workspace)
    derive_if_stale(workspace)


@step
def plan_calls(root: Path, request: PlanRequest) -> NewVersion:
    return make_plan(Workspace(root), request)


@step
def store_version(root: Path, new: NewVersion) -> int:
    return store(Workspace(root), new)


@step
def survey_inbox(root: Path, span: Span) -> files.Survey:
    return files.survey(Workspace(root), span)


@step
def stage_file(root: Path, job: files.Job) -> files.Ready | files.Refusal:
    return files.stage_job(Workspace(root), job)


@step
def commit_files(
    root: Path, batch: list[files.Ready | files.Refusal]
) -> list[Load | files.Refusal]:
    return files.commit_jobs(Workspace(root), batch)


@step
def survey_plans(
    root: Path, span: Span, time_limit_s: float | None
) -> tuple[list[PlanRequest], int]:
    return plans.due_requests(Workspace(root), span, time_limit_s)


@step
def plan_past_day(root: Path, job: PlanRequest) -> NewVersion | files.Refusal:
    return plans.plan_day(Workspace(root), job)


@step
def store_versions(
    root: Path, batch: list[NewVersion | files.Refusal]
) -> list[int | files.Refusal]:
    return plans.store_plans(Workspace(root), batch)
