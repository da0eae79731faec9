"""Thin Prefect tasks over the steps. Only flows import this module."""

import logging
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from ..schemas.errors import RetryableError
from ..schemas.loads import Load
from ..warehouse.schedules import NewVersion
from ..warehouse.workspace import Workspace
from .derive.derive import derive_if_stale
from .derive.discover import discover
from .ingest.inbox import ingest_from_inbox, new_files
from .plan.order import Order
from .plan.plan import make_plan, store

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


@step
def scan_inbox(root: Path) -> list[Path]:
    return new_files(Workspace(root))


@step
def ingest_file(root: Path, path: Path) -> Load:
    return ingest_from_inbox(Workspace(root), path)


@step
def derive_history(root: Path) -> None:
    """A port that lists no berth yet takes those that the data shows."""
    workspace = Workspace(root)
    if not workspace.port().berths:
        discover(workspace)
    derive_if_stale(workspace)


@step
def plan_calls(root: Path, order: Order) -> NewVersion:
    return make_plan(Workspace(root), order)


@step
def store_version(root: Path, new: NewVersion) -> int:
    return store(Workspace(root), new)
