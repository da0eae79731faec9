"""What `serve` does beside starting runs. Each chore has a thread, since any of them may block."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from ..schemas.errors import BerthwiseError
from ..tasks.news.watch import Watch, poll_sources
from ..tasks.notices.compose import outage_notice
from ..tasks.notices.outbox import post
from ..warehouse.runs import killed_runs
from ..warehouse.workspace import Workspace
from .crashes import report_crashes
from .notices import announce, read_secret

LOOK_EVERY_S = 2
CHECK_RUNS_EVERY_S = 10
RESEND_EVERY_S = 300
OUTAGE_TOLD_AFTER = timedelta(minutes=2)
LOOKING_SHARE = 0.1
"""The share of its time that a chore may work, so that a huge inbox is looked at less often."""

log = logging.getLogger(__name__)


class Chores:
    """Watches for news, polls the sources, finds killed runs, and sends the notices still owed."""

    def __init__(self, workspace: Workspace, is_planning: Callable[[], bool]) -> None:
        self._workspace, self._is_planning = workspace, is_planning
        self._watch, self._polled_at = Watch(workspace), time.monotonic()
        self._failures: list[str] = []
        self._outage_told: datetime | None = None
        self.settings = workspace.port().daily
        self.news = threading.Event()
        self.server_down_since: datetime | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        stop = threading.Event()
        threads = [
            threading.Thread(target=_repeat, args=(chore, every_s, stop), daemon=True)
            for chore, every_s in (
                (self._look_for_news, LOOK_EVERY_S),
                (self._poll, LOOK_EVERY_S),
                (self._check_runs, CHECK_RUNS_EVERY_S),
                (self._resend, RESEND_EVERY_S),
            )
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join(timeout=5)

    def _look_for_news(self) -> None:
        with suppress(BerthwiseError):  # The last good settings hold while the file is broken.
            self.settings = self._workspace.port().daily
        if self.settings.watch and not self._is_planning() and self._watch.has_news():
            self.news.set()

    def _poll(self) -> None:
        due = time.monotonic() - self._polled_at >= self.settings.poll_every.total_seconds()
        if self.settings.watch and due and not self._is_planning():
            self._polled_at = time.monotonic()
            failures = poll_sources(self._workspace)
            for failure in (each for each in failures if each not in self._failures):
                log.warning("Warning: %s", failure)
            self._failures = failures

    def _check_runs(self) -> None:
        since = self.server_down_since
        if since and since != self._outage_told and datetime.now(UTC) - since > OUTAGE_TOLD_AFTER:
            self._outage_told = since
            post(self._workspace, [outage_notice(self._workspace, since)], read_secret)
        if killed_runs(self._workspace):
            report_crashes(self._workspace)

    def _resend(self) -> None:
        announce(self._workspace, list)


def _repeat(chore: Callable[[], None], every_s: float, stop: threading.Event) -> None:
    last_fault, pause_s = None, 0.0
    while not stop.wait(pause_s):
        began = time.thread_time()
        try:
            chore()
            last_fault = None
        except Exception as error:
            if str(error) != last_fault:
                log.warning("Warning: %s", error)
            last_fault = str(error)
        pause_s = min(max(every_s, (time.thread_time() - began) / LOOKING_SHARE), every_s + 15)
