"""When a vessel may berth and leave, in the models that plan a stay and not its movements."""

from typing import Annotated

from pydantic import Field

from ..schemas.documents import Document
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
