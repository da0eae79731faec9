"""Find the nearest step that some windows allow."""

from bisect import bisect_left, bisect_right

import numpy as np

from .arrays import Ints
from .spans import FOREVER, Spans


class AllowedSteps:
    """The steps of some windows, which may overlap and come in any order."""

    def __init__(self, windows: Spans | None) -> None:
        self.firsts: list[int] = []
        self.lasts: list[int] = []
        for first, last in sorted([(0, FOREVER)] if windows is None else windows):
            if self.lasts and first <= self.lasts[-1] + 1:
                self.lasts[-1] = max(self.lasts[-1], last)
            else:
                self.firsts.append(first)
                self.lasts.append(last)
        self.last = self.lasts[-1] if self.lasts else -1

    def __contains__(self, step: int) -> bool:
        return step <= self.last and self.next(step) == step

    def next(self, step: int) -> int:
        """Return the first allowed step from this one. Past the last window, that is the step."""
        at = bisect_left(self.lasts, step)
        return max(step, self.firsts[at]) if at < len(self.lasts) else step

    def previous(self, step: int) -> int:
        """Return the last allowed step up to this one, or -1 if there is none."""
        at = bisect_right(self.firsts, step)
        return min(step, self.lasts[at - 1]) if at else -1

    def around(self, step: int) -> tuple[int, int]:
        """Return the first and the last step of the window that holds this allowed step."""
        at = bisect_left(self.lasts, step)
        return self.firsts[at], self.lasts[at]

    def each_next(self, steps: Ints) -> Ints:
        return np.maximum(steps, np.array([*self.firsts, 0])[np.searchsorted(self.lasts, steps)])
