"""Finds the runs that were killed, tells of each once, and ends them in Prefect's records.

A killed run can say nothing itself. It is found by its runner, by `serve`, or by the next run.
"""

import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Cancelled, Completed, Crashed, Failed

from ..schemas.results.status import PastRun
from ..tasks.notices.compose import crash_notice
from ..tasks.notices.outbox import CRASHES_KEPT, told
from ..warehouse.database import reading
from ..warehouse.runs import KILLED, killed_runs, recent_runs, record_crashes, with_crash_shown
from ..warehouse.workspace import Workspace
from .notices import announce

RUNS_LOOKED_AT = 100
LAST_WORDS = timedelta(minutes=10)
"""How long a run that has ended may still be telling the server so itself."""
_UNDER_WAY = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}

log = logging.getLogger(__name__)


def on_crashed(flow: Flow[..., Any], flow_run: FlowRun, state: State) -> None:
    """Tell of a crash that Prefect has seen. Whoever pressed Ctrl-C knows already."""
    workspace = Workspace(Path(flow_run.parameters["workspace"]).expanduser().resolve())
    reason = state.message or KILLED
    if "interrupt signal" in reason or not workspace.settings.is_file():
        return
    own = (run for run in _runs(workspace) if run.flow_run_id == str(flow_run.id))
    if not any(run.state in ("completed", "failed") for run in own):
        _tell(workspace, flow.name, str(flow_run.id), flow_run.start_time, reason)


def report_crashes(workspace: Workspace) -> None:
    """Tell of the killed runs, and record them. A failure to do so costs only a warning."""
    try:
        runs, known = _runs(workspace), told(workspace, "crashed")
        for run in reversed(runs):
            key, age = run.flow_run_id or f"run {run.run_id}", datetime.now(UTC) - run.started_at
            if run.state == "crashed" and key not in known and age < CRASHES_KEPT:
                _tell(workspace, run.flow, key, run.started_at, KILLED)
        with get_client(sync_client=True) as client:
            _end_runs(client, runs)
        record_crashes(workspace)
    except Exception as error:
        log.warning("Warning: killed runs could not be recorded: %s", error)


def end_leftovers(
    workspace: Workspace, flow_name: str, deployment_id: UUID, stopping: bool = False
) -> bool:
    """End a deployment's runs that no process is running, and say whether any had crashed.

    The caller must have none of them under way. They are left by a killed `serve`, or by an
    outage that kept a run from saying how it ended. With `stopping`, the caller has cancelled them.
    """
    crashed = False
    with get_client(sync_client=True) as client:
        own = {"deployment_id": {"any_": [deployment_id]}, "state": _UNDER_WAY}
        leftovers = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(own))
        runs = {run.flow_run_id: run for run in _runs(workspace)} if leftovers else {}
        for leftover in leftovers:
            run = runs.get(str(leftover.id))
            if run and run.state == "running":
                continue
            if (state := _final_state(run, stopping)).is_crashed():
                crashed = True
                _tell(workspace, flow_name, str(leftover.id), leftover.start_time, KILLED)
            client.set_flow_run_state(leftover.id, state, force=True)
    return crashed


def _runs(workspace: Workspace) -> list[PastRun]:
    killed = killed_runs(workspace)
    with reading(workspace) as connection:
        return [with_crash_shown(run, killed) for run in recent_runs(connection, RUNS_LOOKED_AT)]


def _tell(workspace: Workspace, flow: str, key: str, began: datetime | None, reason: str) -> None:
    flow = flow.removeprefix("berthwise-")
    announce(workspace, lambda: [crash_notice(workspace, flow, key, began, reason)])


def _end_runs(client: SyncPrefectClient, runs: list[PastRun]) -> None:
    """End the flow runs that are over in all but Prefect's records, and their task runs."""
    long_ago = datetime.now(UTC) - LAST_WORDS
    over = {
        run.flow_run_id: run
        for run in runs
        if run.flow_run_id and (run.state == "crashed" or (run.ended_at or long_ago) < long_ago)
    }
    if not over:
        return
    ids = {"any_": list(over)}
    flows = FlowRunFilter.model_validate({"id": ids, "state": _UNDER_WAY})
    for each in client.read_flow_runs(flow_run_filter=flows):
        client.set_flow_run_state(each.id, _final_state(over[str(each.id)]), force=True)
    tasks = TaskRunFilter.model_validate({"flow_run_id": ids, "state": _UNDER_WAY})
    for each in client.read_task_runs(task_run_filter=tasks):
        client.set_task_run_state(each.id, _final_state(over[str(each.flow_run_id)]), force=True)


def _final_state(run: PastRun | None, stopping: bool = False) -> State:
    if run and run.state == "completed":
        return Completed()
    if run and run.state == "failed":
        return Failed(message=run.error)
    if stopping or (run and run.state == "cancelled"):
        return Cancelled()
    return Crashed(message=KILLED)
