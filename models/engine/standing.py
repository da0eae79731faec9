"""The best plan and the best bound so far."""

import math
from dataclasses import dataclass

from ...schemas.result import Progress, Stop
from .integer import Solution
from .program import Program


@dataclass
class Standing:
    """An infinite bound says that no plan exists."""

    program: Program
    best: Solution | None
    progress: Progress
    bound: float = -math.inf
    stop: Stop = Stop.FINISHED

    @property
    def slack(self) -> float:
        """What rounding in the solvers may amount to."""
        return 1e-6 + 1e-9 * abs(self.best.value if self.best else self.program.ceiling)

    @property
    def cutoff(self) -> float:
        """A better plan costs less than this."""
        if self.best is None:
            return self.program.ceiling + 1
        grain = self.program.grain
        return self.best.value - max(self.slack, min(0.9 * grain, grain - self.slack))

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
        grain = self.program.grain
        if grain and math.isfinite(bound) and bound < self.cutoff:
            bound = math.ceil((bound - self.slack) / grain) * grain
        self.bound = max(self.bound, bound)
        if self.settled:
            self.bound = self.best.value if self.best else math.inf
        self.show(self.best and self.best.value)
