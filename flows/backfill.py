"""The backfill flow: workers read files and solve days, and this process commits in order."""

import logging
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from prefect import flow
from pydantic import PositiveInt

from ..schemas.results.loads import Load
from ..tasks.backfill.files import sole_backfill
from ..tasks.backfill.request import checked_span
from ..tasks.ingest.batch import Refusal
from ..warehouse.workspace import Workspace
from . import backfill_tasks
from .crashes import on_crashed
from .daily import derive_and_estimate
from .reporting import recorded, reported
from .workers import fan_out, workers_for

log = logging.getLogger(__name__)


@dataclass
class Backfilled:
    files_loaded: int = 0
    files_done_before: int = 0
    files_outside_range: int = 0
    rows_loaded: int = 0
    rows_rejected: int = 0
    refused: list[str] = field(default_factory=list)
    """Why each file that could not be read was set aside."""
    schedule_ids: list[int] = field(default_factory=list)
    plans_done_before: int = 0
    unplanned: list[str] = field(default_factory=list)
    """Why each day without a plan has none."""


@flow(name="berthwise-backfill", persist_result=False, on_crashed=[on_crashed])
def backfill(
    workspace: Path,
    first: date,
    last: date,
    plan: bool = False,
    dask: str | None = None,
    workers: int | None = None,
    time_limit_s: float | None = None,
    batch_size: PositiveInt = 64,
) -> Backfilled:
    """Load the inbox's files for these days, derive, and with `plan` make each day's plan."""
    with reported(), recorded(workspace, "backfill"):
        opened, done = Workspace.open(workspace), Backfilled()
        span, root = checked_span(opened, first, last, dask, workers, time_limit_s), opened.root
        with sole_backfill(opened), workers_for(opened, dask, workers) as pool:
            found = backfill_tasks.survey_inbox(root, span)
            done.files_done_before, done.files_outside_range = found.done, found.outside
            log.info("Files: %d to load, %d done before", len(found.jobs), found.done)
            for load in fan_out(
                "Files",
                pool,
                root,
                found.jobs,
                backfill_tasks.stage_file,
                backfill_tasks.commit_files,
                batch_size,
            ):
                _count(done, load)
            derive_and_estimate(root)
            if not plan:
                return done
            requests, done.plans_done_before = backfill_tasks.survey_plans(root, span, time_limit_s)
            log.info("Plans: %d to make, %d done before", len(requests), done.plans_done_before)
            for made in fan_out(
                "Plans",
                pool,
                root,
                requests,
                backfill_tasks.plan_past_day,
                backfill_tasks.store_versions,
                batch_size,
            ):
                if isinstance(made, Refusal):
                    log.warning("No plan for %s", made.reason)
                    done.unplanned.append(made.reason)
                else:
                    done.schedule_ids.append(made)
        return done


def _count(done: Backfilled, load: Load | Refusal) -> None:
    if isinstance(load, Refusal):
        log.warning("Set aside: %s", load.reason)
        done.refused.append(load.reason)
    elif load.already_loaded:
        done.files_done_before += 1
    else:
        done.files_loaded += 1
        done.rows_loaded += load.rows_loaded
        done.rows_rejected += load.rows_rejected
