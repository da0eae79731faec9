"""Starts a deployment's due runs, one at a time.

Prefect's runner gives up after three failed polls, and starts every run that was missed. So the
polling is done here, and a runner is started only for a run that is due.
"""

import asyncio
import logging
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.objects import FlowRun
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Schedule
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType
from prefect.utilities.services import critical_service_loop

from ..warehouse.workspace import Workspace
from .crashes import end_leftovers

LOOK_AHEAD = timedelta(days=367)

log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(
        self, workspace: Workspace, flow: Flow[..., Any], name: str, schedule: Schedule | None
    ) -> None:
        self._workspace, self._flow, self._name, self._schedule = workspace, flow, name, schedule
        self._runner = Runner(name=name, limit=1, prefetch_seconds=0, pause_on_shutdown=False)
        self._id: UUID | None = None
        self._running: asyncio.Task[None] | None = None
        self.may_have_leftovers = True
        self.found_crash = False
        self.paused = False
        self.due: list[FlowRun] = []
        self.next_run_at: datetime | None = None

    @property
    def busy(self) -> bool:
        return self._running is not None and not self._running.done()

    async def poll(self, client: PrefectClient) -> None:
        """Learn which runs are due. Of those that would do the same, all but one are cancelled."""
        deployment_id, idle = await self._deployed(client), not self.busy
        if idle and self.may_have_leftovers:
            arguments = self._workspace, self._flow.name, deployment_id
            self.found_crash |= await asyncio.to_thread(end_leftovers, *arguments)
            self.may_have_leftovers = False
        while True:
            now = datetime.now(UTC)
            found = await client.get_scheduled_flow_runs_for_deployments(
                [deployment_id], now + LOOK_AHEAD
            )
            runs = sorted(found, key=_start)
            self.next_run_at = next((_start(run) for run in runs if run.auto_scheduled), None)
            self.due = [run for run in runs if idle and _start(run) <= now]
            if not (repeats := _repeats(self.due)):
                return
            log.info("Skipping missed runs that a later one repeats: %d", len(repeats))
            for run in repeats:
                skipped = Cancelled(name="Skipped", message="A later run does the same.")
                await client.set_flow_run_state(run.id, skipped, force=True)

    async def request(self, client: PrefectClient, **parameters: object) -> None:
        """Add a run that is due now."""
        assert self._id
        run = await client.create_flow_run_from_deployment(self._id, parameters=parameters)
        self.due.append(run)

    def start_due(self) -> None:
        if self.due and not self.busy:
            self.due, self.may_have_leftovers = [], True
            self._running = asyncio.create_task(self._run_one())

    async def stop(self, client: PrefectClient) -> None:
        """Cancel the run that is under way, and pause the deployment."""
        was_busy = self.busy
        while self.busy:
            if self._runner.started:
                await self._runner.cancel_all()
            await asyncio.sleep(0.2)
        if self._id:
            await client.pause_deployment(self._id)
        if self._id and was_busy:
            # The runner closes its client when the process ends, and may not have told the server.
            arguments = self._workspace, self._flow.name, self._id
            await asyncio.to_thread(end_leftovers, *arguments, stopping=True)

    async def _deployed(self, client: PrefectClient) -> UUID:
        """Deploy at the start, and again if the server has come back without its records."""
        if self._id:
            try:
                self.paused = (await client.read_deployment(self._id)).paused
                return self._id
            except ObjectNotFound:
                self.paused = False
        self._id = await self._runner.aadd_flow(
            self._flow,
            name=self._name,
            schedule=self._schedule,
            paused=False,
            parameters={"workspace": str(self._workspace.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        return self._id

    async def _run_one(self) -> None:
        try:
            await self._runner.start(run_once=True)
        except Exception as error:
            log.warning("Warning: a run of %s could not be followed: %s", self._flow.name, error)


def quieten_outage_reports() -> None:
    """Send the tracebacks that Prefect's runner prints during an outage to the debugging log.

    The service reports the outage in a line of its own. The runner has no setting for this, so the
    default `printer` of its polling loop is replaced.
    """

    def to_log(text: str = "") -> None:
        log.debug("%s", text)

    defaults = critical_service_loop.__defaults__ or ()
    critical_service_loop.__defaults__ = tuple(to_log if d is print else d for d in defaults)


def arguments_of(run: FlowRun) -> dict[str, Any]:
    """Return what a run was asked for, beside its workspace."""
    given = run.parameters.items()
    return {key: value for key, value in given if key != "workspace" and value not in (None, False)}


def _start(run: FlowRun) -> datetime:
    return run.next_scheduled_start_time or datetime.now(UTC)


def _repeats(due: Sequence[FlowRun]) -> list[FlowRun]:
    return [
        run
        for number, run in enumerate(due, start=1)
        if any(arguments_of(later) == arguments_of(run) for later in due[number:])
    ]
