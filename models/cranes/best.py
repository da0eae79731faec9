"""The best plan and the best bound so far."""

import math

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.granularity import below, rounded_up
from .terminal import Calls, Terminal


class Best:
    def __init__(self, terminal: Terminal, progress: Progress) -> None:
        self.terminal, self.progress = terminal, progress
        self.calls: Calls | None = None
        self.value, self.bound = math.inf, 0.0

    @property
    def cutoff(self) -> float:
        return below(self.value, self.terminal.granularity)

    @property
    def is_open(self) -> bool:
        return self.bound < self.cutoff

    def offer(self, calls: Calls | None) -> None:
        if calls is not None and (value := self.terminal.cost(calls)) < self.value:
            self.calls, self.value = calls, value
            self._tell()

    def prove(self, bound: float) -> None:
        """No plan but the best so far costs less than `bound`."""
        if bound < self.cutoff:
            bound = rounded_up(bound, self.terminal.granularity)
        if min(bound, self.value) > self.bound:
            self.bound = min(bound, self.value)
            self._tell()

    def answer(self, stop: Stop, fcfs_value: float | None) -> Answer[Calls]:
        value = None if self.calls is None else self.value
        if self.is_open:
            return Answer(self.calls, value, self.bound, stop, fcfs_value)
        return Answer(self.calls, value, self.value, Stop.FINISHED, fcfs_value)

    def _tell(self) -> None:
        if self.bound < math.inf:
            self.progress(None if self.calls is None else self.value, min(self.bound, self.value))
