"""The Prefect tasks that only a backfill uses."""

from pathlib import Path

from ..schemas.results.loads import Load
from ..tasks.backfill import files, plans
from ..tasks.backfill.dates import Span
from ..tasks.ingest.batch import Job, Ready, Refusal, commit_jobs
from ..tasks.plan.request import PlanRequest
from ..warehouse.schedules import NewVersion
from ..warehouse.workspace import Workspace
from .tasks import restore_missing_positions, step


@step("survey-inbox")
def survey_inbox(root: Path, span: Span) -> files.Survey:
    restore_missing_positions(root)
    return files.survey(Workspace(root), span)


@step("stage {job.path.name}")
def stage_file(root: Path, job: Job) -> Ready | Refusal:
    return files.stage_on_worker(Workspace(root), job)


@step("commit-files")
def commit_files(root: Path, batch: list[Ready | Refusal]) -> list[Load | Refusal]:
    return commit_jobs(Workspace(root), batch)


@step("survey-plans")
def survey_plans(
    root: Path, span: Span, time_limit_s: float | None
) -> tuple[list[PlanRequest], int]:
    return plans.due_requests(Workspace(root), span, time_limit_s)


@step("plan {job.model} as of {job.as_of}")
def plan_past_day(root: Path, job: PlanRequest) -> NewVersion | Refusal:
    return plans.plan_day(Workspace(root), job)


@step("store-versions")
def store_versions(root: Path, batch: list[NewVersion | Refusal]) -> list[int | Refusal]:
    return plans.store_plans(Workspace(root), batch)
