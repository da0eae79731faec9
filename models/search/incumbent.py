"""The best plan and the best bound so far."""

import math
from dataclasses import dataclass

from ...schemas.results.result import Progress, Stop
from ..columns.integer import Solution
from ..columns.program import Program
from .granularity import below, rounded_up, rounding


@dataclass
class Incumbent:
    """An infinite bound says that no plan exists."""

    program: Program
    best: Solution | None
    progress: Progress
    bound: float = -math.inf
    stop: Stop = Stop.FINISHED

    @property
    def slack(self) -> float:
        return rounding(self._size)

    @property
    def _size(self) -> float:
        return self.best.value if self.best else self.program.ceiling

    @property
    def cutoff(self) -> float:
        """A better plan costs less than this."""
        return (
            below(self.best.value, self.program.granularity)
            if self.best
            else self.program.ceiling + 1
        )

    @property
    def settled(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, found: Solution | None) -> None:
        if found and (self.best is None or found.value < self.best.value):
            self.best = found
            self.raise_bound(self.bound)

    def show(self, best: float | None) -> None:
        self.progress(best, self.bound if math.isfinite(self.bound) else None)

    def raise_bound(self, bound: float) -> None:
        if bound < self.cutoff:
            bound = rounded_up(bound, self.program.granularity, self._size)
        self.bound = max(self.bound, bound)
        if self.settled:
            self.bound = self.best.value if self.best else math.inf
        self.show(self.best and self.best.value)
