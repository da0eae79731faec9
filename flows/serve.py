"""Serving a workspace's deployments until Ctrl-C or SIGTERM, through any outage of the server."""

import asyncio
import gc
import logging
import multiprocessing
import re
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from datetime import UTC, datetime
from multiprocessing import resource_tracker

from prefect.client.orchestration import PrefectClient, get_client
from prefect.schedules import Cron
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from ..tasks.status.serving import Serving, read_serving, run_is_owed, write_serving
from ..warehouse.workspace import Workspace
from .backfill import backfill
from .chores import Chores
from .daily import daily
from .dispatch import Dispatcher, arguments_of, quieten_outage_reports
from .notices import folder_digest

POLL_TIMEOUT_S = 90
STOP_TIMEOUT_S = 60

log = logging.getLogger(__name__)


def serve(workspace: Workspace, revive_server: Callable[[], None] = lambda: None) -> None:
    """Serve the daily flow and backfill. A signal cancels the runs and pauses the schedule."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    quieten_outage_reports()
    with ThreadPoolExecutor(1, initializer=_spare_runs_ctrl_c) as thread:
        serving = thread.submit(asyncio.run, _Service(workspace, revive_server).run(stop))
        # The signal may reach another thread, and is handled only when this one wakes.
        while not wait([serving], timeout=0.2).done:
            pass
        serving.result()
    log.info("Stopped.")


def deployment_name(workspace: Workspace) -> str:
    """Name a deployment by its port and its folder, since ports of one name may share a server."""
    words = re.findall("[a-z0-9]+", workspace.port().name.lower())
    return "-".join([*words, folder_digest(workspace)])


class _Service:
    def __init__(self, workspace: Workspace, revive_server: Callable[[], None]) -> None:
        port, self._name = workspace.port(), deployment_name(workspace)
        self._workspace, self._revive_server = workspace, revive_server
        self._cron = Cron(port.daily.cron, timezone=port.daily.timezone or port.timezone)
        self._daily = Dispatcher(workspace, daily, self._name, self._cron)
        self._dispatchers = (self._daily, Dispatcher(workspace, backfill, self._name, None))
        self._chores = Chores(workspace, lambda: self._daily.busy)
        self._state = replace(read_serving(workspace), server_down_since=None)
        self._may_owe_a_run = True

    async def run(self, stop: threading.Event) -> None:
        async with get_client() as client:
            await self._poll(client)
            self._say_what_is_served()
            with self._chores.running():
                polling = asyncio.create_task(self._keep_polling(client))
                while not (stop.is_set() or polling.done()):
                    await asyncio.sleep(0.2)
                log.info("Stopping.")
                failed = not polling.cancel()
                await self._stop_runs(client)
        if failed:
            await polling
        write_serving(self._workspace, replace(self._state, stopped=True))

    def _say_what_is_served(self) -> None:
        name, cron = self._name, self._cron
        log.info("Prefect's API is at %s", get_current_settings().api.url)
        log.info('Serving %s/%s at "%s" in %s', daily.name, name, cron.cron, cron.timezone)
        if self._chores.settings.watch:
            log.info("Watching %s, to plan again on news", self._workspace.inbox)
        else:
            log.info("To plan again on news too, set daily.watch = true in port.toml")
        log.info("Serving %s/%s on demand. Ctrl-C stops both.", backfill.name, name)

    async def _keep_polling(self, client: PrefectClient) -> None:
        chores = self._chores
        gc.freeze()  # What the libraries made as they loaded need not be searched again.
        while True:
            # A closed client is too few objects to start a collection, but holds a megabyte.
            gc.collect()
            for dispatcher in self._dispatchers:
                dispatcher.start_due()
            await self._until_next_poll()
            try:
                await self._poll(client)
            except Exception as error:  # A proxy or a half-started server may answer anything.
                if not chores.server_down_since:
                    chores.server_down_since = datetime.now(UTC)
                    reason = str(error).partition("\n")[0] or type(error).__name__
                    log.warning("Prefect's server does not answer (%s). Waiting for it.", reason)
                self._may_owe_a_run = True
                for dispatcher in self._dispatchers:
                    dispatcher.due, dispatcher.may_have_leftovers = [], True
                self._record(replace(self._state, server_down_since=chores.server_down_since))
                self._revive_server()
            else:
                if chores.server_down_since:
                    log.info("Prefect's server is back.")
                chores.server_down_since = None

    async def _until_next_poll(self) -> None:
        """Wait for the runner's usual interval, or until news comes or a run ends."""

        def seen() -> list[bool]:
            return [self._chores.news.is_set(), *(each.busy for each in self._dispatchers)]

        deadline = time.monotonic() + get_current_settings().runner.poll_frequency
        before = seen()
        while time.monotonic() < deadline and seen() == before:
            await asyncio.sleep(0.2)

    async def _poll(self, client: PrefectClient) -> None:
        # Asking again is this loop's job, and the client's own retries would last a minute.
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}):
            async with asyncio.timeout(POLL_TIMEOUT_S):
                idle = not self._daily.busy
                for dispatcher in self._dispatchers:
                    await dispatcher.poll(client)
                if idle and not self._daily.paused:
                    await self._request_a_run_if_needed(client)
        self._record(Serving(self._daily.next_run_at, self._chores.settings.watch, stopped=False))

    async def _request_a_run_if_needed(self, client: PrefectClient) -> None:
        """Make up for what a stop or an outage has cost with one run, or else follow the news."""
        dispatcher, news = self._daily, self._chores.news
        has_news, planned = news.is_set(), any(not arguments_of(run) for run in dispatcher.due)
        if self._may_owe_a_run and not planned:
            arguments = self._workspace, self._state.next_run_at
            if dispatcher.found_crash or await asyncio.to_thread(run_is_owed, *arguments):
                log.info("The last run was missed or did not finish, so one starts now.")
                await dispatcher.request(client)
                planned = True
        if has_news:
            if not planned:
                await dispatcher.request(client, on_news=True)
            news.clear()
        self._may_owe_a_run = dispatcher.found_crash = False

    async def _stop_runs(self, client: PrefectClient) -> None:
        try:
            with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}):
                async with asyncio.timeout(1 if self._chores.server_down_since else STOP_TIMEOUT_S):
                    await asyncio.gather(*(each.stop(client) for each in self._dispatchers))
        except Exception:
            log.warning("Warning: Prefect's server could not be told, so nothing was paused.")
            for run in multiprocessing.active_children():
                run.kill()

    def _record(self, state: Serving) -> None:
        self._state = state
        write_serving(self._workspace, state)


def _spare_runs_ctrl_c() -> None:
    """Block Ctrl-C in the runs that this thread starts, or one would publish a half-solved plan."""
    if hasattr(signal, "pthread_sigmask"):
        # Starting the tracker later would lift the mask.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
