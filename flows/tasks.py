"""The public Prefect tasks, each a thin wrapper around one plain step.

`load`, `plan` and `export` are enough for a flow of your own. The others are the steps of the daily
flow. Each takes the workspace's folder as `root`, and returns a small frozen result. Prefect draws
an edge wherever that result is passed on. Only the names in `__all__` stay compatible.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed
from prefect.utilities import annotations

from .. import api
from ..api.base import FilePath
from ..api.loading import Data
from ..dashboards.report import write_report
from ..reporting.publishing import failed_checks
from ..schemas.errors import InputError, RetryableError
from ..schemas.results.loads import Load
from ..schemas.results.schedule import DEFAULT_MODEL, Version
from ..schemas.settings.daily import Feed
from ..tasks.derive.derive import commit_derivation, stage_derivation
from ..tasks.derive.discover import discover
from ..tasks.derive.results import Derivation, StagedDerivation
from ..tasks.estimate.estimates import Estimated, estimate_durations
from ..tasks.fetch.daily_sources import fetch_feed
from ..tasks.ingest.batch import Job, Ready, Refusal, commit_jobs, stage_job
from ..tasks.ingest.inbox import inbox_jobs
from ..tasks.plan import plan as planning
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

__all__ = [
    "HELD_BACK",
    "Feed",
    "PlanRequest",
    "build",
    "commit",
    "compact",
    "derive",
    "estimate",
    "export",
    "fetch",
    "ingest",
    "load",
    "plan",
    "publish",
    "report",
    "scan_inbox",
    "solve",
    "store",
    "validate",
    "verify",
]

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


def step(run_name: str, retries: int = 3) -> Callable[[Callable[P, Value]], Task[P, Value]]:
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


def _opened(root: FilePath) -> Workspace:
    return Workspace.open(Path(root))


def restore_missing_positions(root: FilePath) -> None:
    for done in restore_positions(_opened(root)):
        log.warning("%s", done)


def opaque(result: Value) -> Value:
    """Pass a task's result to another, without Prefect's slow search through its content."""
    return cast(Value, annotations.opaque(result))


@step("load {kind}")
def load(root: FilePath, kind: str, data: Data, **options: Any) -> Load:
    """Load a file, an address or a frame. The options are those of `Workspace.ingest`.

    As for the command, it is an `InputError` if most rows are rejected. The others stay loaded.
    """
    done = api.open_workspace(root).ingest(kind, data, **options)
    if done.rejection_fault:
        raise InputError(done.rejection_fault)
    return done


@step("plan {model}")
def plan(root: FilePath, model: str = DEFAULT_MODEL, **options: Any) -> StoredVersion:
    """Derive, plan, check, store and publish. The options are those of `Workspace.plan`."""
    made = api.open_workspace(root).plan(model, **options)
    for warning in made.warnings:
        log.warning("%s", warning)
    return _outcome(made.version)


@step("export {stored.model}")
def export(root: FilePath, stored: StoredVersion, output: FilePath, **options: Any) -> Report:
    """Write a version to a file. The options are those of `Workspace.export`."""
    done = api.open_workspace(root).export(stored.schedule_id, output, **options)
    for note in done.notes:
        log.warning("%s", note)
    return Report(done.schedule_id, done.file or Path(output))


def _outcome(version: Version) -> StoredVersion:
    """Return the task's result, wrapped in the state `HeldBack` if the version was held back."""
    stored = StoredVersion(version.summary.model, version.schedule_id, version.published)
    if version.held_back:
        state = Completed(name=HELD_BACK, message=failed_checks(version)[0], data=stored)
        return cast(StoredVersion, state)
    return stored


@step("fetch {feed.source}", retries=0)  # A download does its own retrying.
def fetch(root: FilePath, feed: Feed, today: date) -> Fetched:
    """Download one of `daily.sources` into the inbox. A service is asked for days about `today`."""
    return Fetched(fetch_feed(_opened(root), feed, today))


@step("scan inbox")
def scan_inbox(root: FilePath) -> Inbox:
    """List the inbox's files that are new, or are now to be read in another way."""
    return Inbox(tuple(inbox_jobs(_opened(root))))


@step("ingest {job.path.name}")
def ingest(root: FilePath, job: Job, staging: Path) -> Ready:
    """Read one file of the inbox into the folder `staging`, which must last until `commit`."""
    return stage_job(_opened(root), job, staging)


@step("commit")
def commit(root: FilePath, batch: list[Ready]) -> Committed:
    """Commit the run's files together. Missing positions are first restored from their sources."""
    restore_missing_positions(root)
    done = commit_jobs(_opened(root), batch)
    return Committed(
        tuple(each for each in done if isinstance(each, Load)),
        tuple(each.reason for each in done if isinstance(each, Refusal)),
    )


@step("derive")
def derive(root: FilePath) -> StagedDerivation:
    """Derive stays and movements. A port that lists no berths first takes those in its data."""
    workspace = _opened(root)
    if not workspace.port().berths:
        discover(workspace)
    return stage_derivation(workspace)


@step("validate")
def validate(root: FilePath, staged: StagedDerivation) -> Derivation:
    """Check the derived tables, and commit them if they pass."""
    return commit_derivation(_opened(root), staged)


@step("estimate")
def estimate(root: FilePath, derivation: Derivation) -> Estimated:
    """Bring the estimates of durations up to date."""
    return estimate_durations(_opened(root), derivation)


@step("compact")
def compact(root: FilePath, as_of: datetime) -> compacting.Compaction:
    """Merge the positions of closed days, and delete those that are too old at `as_of`."""
    return compacting.compact(_opened(root), as_of)


@step("build {request.model}")
def build(root: FilePath, request: PlanRequest) -> BuiltProblem:
    """Turn the calls and the port's rules into an instance of the request's model."""
    return build_problem(_opened(root), request)


@step("solve {built.context.request.model}")
def solve(built: BuiltProblem) -> NewVersion:
    """Solve an instance, or raise `NoPlanError`."""
    return solve_problem(built)


@step("verify {new.summary.model}")
def verify(new: NewVersion) -> NewVersion:
    """Run the model's independent checker, and raise if the plan breaks a rule."""
    return verify_version(new)


@step("store {verified.summary.model}")
def store(root: FilePath, verified: NewVersion) -> StoredVersion:
    """Store a version as a draft."""
    schedule_id = planning.store(_opened(root), replace(verified, publish=False))
    return StoredVersion(verified.summary.model, schedule_id)


@step("publish {stored.model}")
def publish(root: FilePath, stored: StoredVersion) -> StoredVersion:
    """Publish a version. One that is held back ends the task in the state of that name."""
    workspace = _opened(root)
    port = workspace.port()
    with writing(workspace) as connection:
        return _outcome(publish_if_sound(connection, port, stored.schedule_id))


@step("report {stored.model}")
def report(root: FilePath, stored: StoredVersion) -> Report:
    """Draw a version as a web page in the workspace's `reports/`."""
    workspace = _opened(root)
    with reading(workspace) as connection:
        schedule = read_schedule(connection, stored.schedule_id)
    return Report(stored.schedule_id, write_report(workspace, schedule))
