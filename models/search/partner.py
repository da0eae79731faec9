"""A partner is a second search, in a process of its own, that shares plans and bounds with ours.

The two exchange lines of JSON. The first gives the partner its job, and each later one holds a
`plan` with its `value`, or a `bound`. The partner exits when its input closes, so it does not
outlive this process even if that is killed.
"""

import json
import logging
import math
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, Generic

from ...schemas.errors import InvalidPlanError
from ...schemas.results.result import Search
from ..answer import Found
from .deadline import Deadline
from .granularity import below
from .incumbent import Incumbent
from .params import PartnerParams

log = logging.getLogger(__name__)

MOST_UNITS_OF_COST = 2**40
"""CP-SAT counts in whole numbers, so it declines costs that could add up to more units."""


@dataclass(frozen=True)
class Partner(Generic[Found]):
    """What a model supplies for a partner to search one of its instances."""

    module: str
    """The module that the process runs. It calls `partner_process.serve`."""
    instance: Callable[[], Any]
    """Returns the instance as JSON."""
    write: Callable[[Found], Any]
    read: Callable[[Any], Found]
    """Turns the partner's plan into ours. It raises `InvalidPlanError` if the checker objects."""
    name: Search = Search.CP_SAT


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def spare_cores(params: PartnerParams) -> int:
    return (params.workers or usable_cores()) - 1


@contextmanager
def side_by_side(
    partner: Partner[Found] | None,
    incumbent: Incumbent[Found],
    deadline: Deadline,
    params: PartnerParams,
) -> Iterator[Deadline]:
    """Run the partner beside the block, whose deadline ends as soon as the two have a proof."""
    workers = spare_cores(params)
    if partner is None or workers < 1 or incumbent.settled:
        yield deadline
        return
    link = _Link(partner, incumbent, deadline.endable())
    talking = threading.Thread(target=link.talk, args=(params.after_seconds, workers), daemon=True)
    incumbent.exchange = link
    talking.start()
    try:
        yield link.deadline
    finally:
        link.close()
        talking.join()
        incumbent.catch_up()
        incumbent.exchange = None


class _Link(Generic[Found]):
    """Our end of the exchange. Its threads only read the incumbent, which asks for `news`."""

    def __init__(
        self, partner: Partner[Found], incumbent: Incumbent[Found], deadline: Deadline
    ) -> None:
        self.partner, self.incumbent, self.deadline = partner, incumbent, deadline
        self.name = partner.name
        self._plan: Found | None = None
        self._bound, self._least = -math.inf, incumbent.value
        self._process: subprocess.Popen[str] | None = None
        self._closed, self._changed = threading.Event(), threading.Event()
        self._starting = threading.Lock()

    def news(self) -> tuple[Found | None, float]:
        # The bound is read first, since it may rest on a plan that came just before it.
        bound = self._bound
        return self._plan, bound

    def tell(self, value: float | None) -> None:
        self._least = min(self._least, math.inf if value is None else value)
        self._changed.set()
        self._end_if_proven()

    def close(self) -> None:
        with self._starting:
            self._closed.set()
            if self._process:
                self._process.kill()
        self._changed.set()

    def talk(self, after_seconds: float, workers: int) -> None:
        """Start the process unless the search is over by then, and keep it up to date."""
        if self._closed.wait(after_seconds):
            return
        command = [sys.executable, "-P", "-m", self.partner.module]
        try:
            with tempfile.TemporaryFile("w+", errors="replace") as errors:
                with self._starting:
                    if self._closed.is_set():
                        return
                    # In a session of its own, it does not hear a Ctrl-C that is meant for us.
                    self._process = process = subprocess.Popen(
                        command,
                        stdin=subprocess.PIPE,
                        stdout=subprocess.PIPE,
                        stderr=errors,
                        text=True,
                        start_new_session=True,
                    )
                self._converse(process, workers, errors)
        except OSError as error:
            self._warn(error)

    def _converse(self, process: "subprocess.Popen[str]", workers: int, errors: IO[str]) -> None:
        assert process.stdin and process.stdout
        listening = threading.Thread(target=self._listen, args=(process, errors), daemon=True)
        listening.start()
        job = {"instance": self.partner.instance(), "workers": workers}
        # A pipe breaks when the process has ended, and the listener reports why.
        with suppress(OSError), process.stdin as lines:
            sent = None
            while not self._closed.is_set():
                self._changed.clear()
                plan, bound = self.incumbent.plan, self.incumbent.bound
                if plan is not None and plan is not sent and plan is not self._plan:
                    sent = plan
                    job |= {"plan": self.partner.write(plan), "value": self.incumbent.cost(plan)}
                if math.isfinite(bound):
                    job |= {"bound": bound}
                print(json.dumps(job), file=lines, flush=True)
                job = {}
                if not self._closed.is_set():
                    self._changed.wait()
        listening.join()

    def _listen(self, process: "subprocess.Popen[str]", errors: IO[str]) -> None:
        assert process.stdout
        with process.stdout as lines:
            try:
                # A line without its end was cut short when the process was killed.
                for message in (json.loads(line) for line in lines if line.endswith("\n")):
                    self._hear(message)
            except InvalidPlanError as error:
                self.close()
                self._warn(error)
        if process.wait() and not self._closed.is_set():
            errors.seek(0)
            self._warn(
                errors.read().strip().rpartition("\n")[2] or f"exit code {process.returncode}"
            )

    def _hear(self, message: dict[str, Any]) -> None:
        if "plan" in message and not self._closed.is_set():
            plan, cost = self.partner.read(message["plan"]), self.incumbent.cost
            if self._plan is None or cost(plan) < cost(self._plan):
                self._plan, self._least = plan, min(self._least, cost(plan))
        elif "bound" in message and not self._closed.is_set():
            self._bound = max(self._bound, message["bound"])
        self._end_if_proven()

    def _end_if_proven(self) -> None:
        incumbent = self.incumbent
        if max(self._bound, incumbent.bound) >= below(self._least, incumbent.granularity):
            self.deadline.end()

    def _warn(self, reason: object) -> None:
        log.warning("Warning: %s stopped (%s). The search goes on without it.", self.name, reason)
