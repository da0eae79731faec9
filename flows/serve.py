"""Serving a workspace's deployments until Ctrl-C or SIGTERM."""

import asyncio
import hashlib
import logging
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from multiprocessing import resource_tracker

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import PREFECT_API_URL
from prefect.types.entrypoint import EntrypointType

from ..warehouse.workspace import Workspace
from .backfill import backfill
from .daily import daily

RUNS_AT_ONCE = 3

log = logging.getLogger(__name__)


def serve(workspace: Workspace) -> None:
    """Serve the daily flow and backfill. A signal cancels the runs and pauses the schedule."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with ThreadPoolExecutor(1, initializer=_spare_runs_ctrl_c) as thread:
        serving = thread.submit(asyncio.run, _serve(workspace, stop))
        # The signal may reach another thread, and is handled only when this one wakes.
        while not wait([serving], timeout=0.2).done:
            pass
        serving.result()
    log.info("Stopped.")


def deployment_name(workspace: Workspace) -> str:
    """Name a deployment by its port and its folder, since ports of one name may share a server."""
    words = re.findall("[a-z0-9]+", workspace.port().name.lower())
    return "-".join([*words, hashlib.sha256(bytes(workspace.root)).hexdigest()[:6]])


async def _serve(workspace: Workspace, stop: threading.Event) -> None:
    port, name = workspace.port(), deployment_name(workspace)
    zone = port.daily.timezone or port.timezone
    runner = Runner(name=name, limit=RUNS_AT_ONCE)
    for served, schedule in (
        (daily, Cron(port.daily.cron, timezone=zone, active=True)),
        (backfill, None),
    ):
        await runner.aadd_flow(
            served,
            name=name,
            schedule=schedule,
            paused=False,
            parameters={"workspace": str(workspace.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    log.info("Prefect's API is at %s", PREFECT_API_URL.value())
    log.info('Serving %s/%s at "%s" in %s', daily.name, name, port.daily.cron, zone)
    log.info("Serving %s/%s on demand. Ctrl-C stops both.", backfill.name, name)
    polling = asyncio.create_task(runner.start())
    while not polling.done() and not (stop.is_set() and runner.started):
        await asyncio.sleep(0.2)
    if not polling.done():
        log.info("Stopping.")
        await runner.astop()
    await polling


def _spare_runs_ctrl_c() -> None:
    """Block Ctrl-C in the runs that this thread starts, or one would publish a half-solved plan."""
    if hasattr(signal, "pthread_sigmask"):
        # Starting the tracker later would lift the mask.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
