"""When a vessel may berth and leave, in the models that plan a stay and not its movements."""

from bisect import bisect_left, bisect_right
from typing import Annotated

import numpy as np
from pydantic import Field

from ..schemas.documents import Document
from .columns.arrays import Ints
from .columns.spans import FOREVER, Spans
from .fields import Direction, Span, WindowRules

Windows = Annotated[tuple[Span, ...] | None, Field(exclude_if=lambda windows: windows is None)]


class WindowedStay(Document):
    """A window includes both its ends. Without windows, every step is allowed."""

    windows_in: Windows = None
    """The steps at which it may berth. They do not bind a vessel that is at its berth already."""
    windows_out: Windows = None
    """The steps at which its stay may end. It keeps its berth from the end of its work till one."""
    window_rules_in: WindowRules = Field(default_factory=dict)
    window_rules_out: WindowRules = Field(default_factory=dict)

    def windows(self, direction: Direction) -> Windows:
        return self.windows_in if direction == "in" else self.windows_out

    def window_rules(self, direction: Direction) -> WindowRules:
        return self.window_rules_in if direction == "in" else self.window_rules_out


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

    def each_next(self, steps: Ints) -> Ints:
        return np.maximum(steps, np.array([*self.firsts, 0])[np.searchsorted(self.lasts, steps)])
