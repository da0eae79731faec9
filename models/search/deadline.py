"""A deadline holds the time limit, hears Ctrl-C, and records where the time went."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ...schemas.results.result import Stop


class Deadline:
    def __init__(self, limit: float, parent: "Deadline | None" = None) -> None:
        self._started = time.monotonic()
        self._deadline = min(self._started + limit, parent._deadline if parent else math.inf)
        self._interrupt: threading.Event = parent._interrupt if parent else threading.Event()
        self._ends: tuple[threading.Event, ...] = parent._ends if parent else (self._interrupt,)
        self.timings: dict[str, float] = parent.timings if parent else {}

    def within(self, seconds: float) -> "Deadline":
        """Return a deadline for one part of the work, which runs out no later than this one."""
        return Deadline(seconds, self)

    def share(self, fraction: float) -> "Deadline":
        """Return a deadline for this fraction of the time that is left."""
        return self.within(fraction * self.left)

    def untimed(self) -> "Deadline":
        """Return a deadline that only Ctrl-C ends, for the greedy plan, which is always needed."""
        unlimited = self.within(0)
        unlimited._deadline = math.inf
        return unlimited

    def endable(self) -> "Deadline":
        """Return the same deadline, but one that another thread can `end`, with all its parts."""
        same = self.within(math.inf)
        same._started, same._ends = self._started, (*self._ends, threading.Event())
        return same

    def end(self) -> None:
        self._ends[-1].set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        ended = any(each.is_set() for each in self._ends)
        return 0.0 if ended else max(0.0, self._deadline - time.monotonic())

    @property
    def stop(self) -> Stop:
        """This is the reason that work which is out of time gives for stopping."""
        return Stop.INTERRUPTED if self._interrupt.is_set() else Stop.TIME_LIMIT

    def stop_or(self, otherwise: Stop) -> Stop:
        return otherwise if self.left else self.stop

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            self.timings[phase] = self.timings.get(phase, 0.0) + time.monotonic() - started

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """Make a first Ctrl-C end the time, so that the best plan survives. A second aborts."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self._interrupt.set()
            signal.signal(signal.SIGINT, previous)

        previous = signal.getsignal(signal.SIGINT)
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
