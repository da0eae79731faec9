"""The Prefect tasks, each a thin wrapper around one plain step.

Every task returns a small frozen result. Prefect draws an edge wherever that result is passed on.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Completed
from prefect.utilities import annotations

from ..dashboards.report import write_report
from ..reporting.publishing import failed_checks
from ..schemas.errors import RetryableError
from ..schemas.results.loads import Load
from ..schemas.settings.daily import Feed
from ..tasks.backfill import files, plans
from ..tasks.backfill.dates import Span
from ..tasks.derive.derive import commit_derivation, stage_derivation
from ..tasks.derive.discover import discover
from ..tasks.derive.results import Derivation, StagedDerivation
from ..tasks.estimate.estimates import Estimated, estimate_durations
from ..tasks.fetch.daily_sources import fetch_feed
from ..tasks.ingest.batch import Job, Ready, Refusal, commit_jobs, stage_job
from ..tasks.ingest.inbox import inbox_jobs
from ..tasks.plan import plan
from ..tasks.plan.build import BuiltProblem, build_problem
from ..tasks.plan.publishing import publish_if_sound
from ..tasks.plan.request import PlanRequest
from ..tasks.plan.solve import solve_problem
from ..tasks.plan.verify import verify_version
from ..tasks.upkeep import compact as compacting
from ..tasks.upkeep.check import restore_positions
from ..warehouse.database import reading, writing
from ..warehouse.schedules import NewVersion, read_schedule
from ..warehouse.workspace import Workspace

P = ParamSpec("P")
Value = TypeVar("Value")

HELD_BACK = "HeldBack"
"""The name of the completed state of a task or a flow whose plan failed a check."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fetched:
    new_files: int


@dataclass(frozen=True)
class Inbox:
    jobs: tuple[Job, ...]


@dataclass(frozen=True)
class Committed:
    loads: tuple[Load, ...]
    refused: tuple[str, ...]


@dataclass(frozen=True)
class StoredVersion:
    model: str
    schedule_id: int
    published: bool = False


@dataclass(frozen=True)
class Report:
    schedule_id: int
    path: Path


def _is_retryable(_task: Any, _run: Any, state: Any) -> bool:
    """Retry only passing faults: bad input and a plan that does not exist would come again."""
    error = state.result(raise_on_failure=False)
    retryable = isinstance(error, RetryableError | OSError)
    if retryable:
        log.warning("%s Trying again.", error)
    return retryable


def _step(run_name: str, retries: int = 3) -> Callable[[Callable[P, Value]], Task[P, Value]]:
    """Make a task whose runs have this name, in which `{argument}` stands for an argument."""
    return task(
        name=run_name.split()[0],
        task_run_name=run_name,
        retries=retries,
        retry_delay_seconds=[2, 10, 60],
        retry_condition_fn=_is_retryable,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


def _restore_positions(root: Path) -> None:
    for done in restore_positions(Workspace(root)):
        log.warning("%s", done)


def opaque(result: Value) -> Value:
    """Pass a task's result to another, without Prefect's slow search through its content."""
    return cast(Value, annotations.opaque(result))


@_step("fetch {feed.source}", retries=0)  # A download does its own retrying.
def fetch(root: Path, feed: Feed, today: date) -> Fetched:
    return Fetched(fetch_feed(Workspace(root), feed, today))


@_step("scan inbox")
def scan_inbox(root: Path) -> Inbox:
    return Inbox(tuple(inbox_jobs(Workspace(root))))


@_step("ingest {job.path.name}")
def ingest(root: Path, job: Job, staging: Path) -> Ready:
    return stage_job(Workspace(root), job, staging)


@_step("commit")
def commit(root: Path, batch: list[Ready]) -> Committed:
    """Commit the run's files together. Missing positions are first restored from their sources."""
    _restore_positions(root)
    done = commit_jobs(Workspace(root), batch)
    return Committed(
        tuple(each for each in done if isinstance(each, Load)),
        tuple(each.reason for each in done if isinstance(each, Refusal)),
    )


@_step("derive")
def derive(root: Path) -> StagedDerivation:
    """Derive stays and movements. A port that lists no berths first takes those in its data."""
    workspace = Workspace(root)
    if not workspace.port().berths:
        discover(workspace)
    return stage_derivation(workspace)


@_step("validate")
def validate(root: Path, staged: StagedDerivation) -> Derivation:
    return commit_derivation(Workspace(root), staged)


@_step("estimate")
def estimate(root: Path, derivation: Derivation) -> Estimated:
    return estimate_durations(Workspace(root), derivation)


@_step("compact")
def compact(root: Path, as_of: datetime) -> compacting.Compaction:
    return compacting.compact(Workspace(root), as_of)


@_step("build {request.model}")
def build(root: Path, request: PlanRequest) -> BuiltProblem:
    return build_problem(Workspace(root), request)


@_step("solve {built.context.request.model}")
def solve(built: BuiltProblem) -> NewVersion:
    return solve_problem(built)


@_step("verify {new.summary.model}")
def verify(new: NewVersion) -> NewVersion:
    return verify_version(new)


@_step("store {verified.summary.model}")
def store(root: Path, verified: NewVersion) -> StoredVersion:
    schedule_id = plan.store(Workspace(root), replace(verified, publish=False))
    return StoredVersion(verified.summary.model, schedule_id)


@_step("publish {stored.model}")
def publish(root: Path, stored: StoredVersion) -> StoredVersion | State:
    """Publish a version. One that is held back ends the task in the state of that name."""
    workspace = Workspace(root)
    port = workspace.port()
    with writing(workspace) as connection:
        version = publish_if_sound(connection, port, stored.schedule_id)
    if version.held_back:
        return Completed(name=HELD_BACK, message=failed_checks(version)[0], data=stored)
    return replace(stored, published=version.published)


@_step("report {stored.model}")
def report(root: Path, stored: StoredVersion) -> Report:
    workspace = Workspace(root)
    with reading(workspace) as connection:
        schedule = read_schedule(connection, stored.schedule_id)
    return Report(stored.schedule_id, write_report(workspace, schedule))


@_step("survey-inbox")
def survey_inbox(root: Path, span: Span) -> files.Survey:
    _restore_positions(root)
    return files.survey(Workspace(root), span)


@_step("stage {job.path.name}")
def stage_file(root: Path, job: Job) -> Ready | Refusal:
    return files.stage_on_worker(Workspace(root), job)


@_step("commit-files")
def commit_files(root: Path, batch: list[Ready | Refusal]) -> list[Load | Refusal]:
    return commit_jobs(Workspace(root), batch)


@_step("survey-plans")
def survey_plans(
    root: Path, span: Span, time_limit_s: float | None
) -> tuple[list[PlanRequest], int]:
    return plans.due_requests(Workspace(root), span, time_limit_s)


@_step("plan {job.model} as of {job.as_of}")
def plan_past_day(root: Path, job: PlanRequest) -> NewVersion | Refusal:
    return plans.plan_day(Workspace(root), job)


@_step("store-versions")
def store_versions(root: Path, batch: list[NewVersion | Refusal]) -> list[int | Refusal]:
    return plans.store_plans(Workspace(root), batch)
