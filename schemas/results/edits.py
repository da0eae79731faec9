"""A planner's changes to the published plan."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from .schedule import Schedule

Action = Literal["move", "unpin", "late", "cancel", "add", "close", "replan", "publish", "discard"]


@dataclass(frozen=True)
class Edit:
    """A row of `plan_edits`, where the columns are described."""

    made_at: datetime
    action: Action
    description: str
    note: str | None
    based_on: int
    schedule_id: int
    load_id: int | None = None
    stay_id: str | None = None
    pinned_berth: str | None = None
    pinned_at: datetime | None = None


@dataclass(frozen=True)
class Draft:
    """The changes that are neither published nor discarded, and the version that they give."""

    schedule: Schedule
    edits: tuple[Edit, ...]

    @property
    def based_on(self) -> int:
        """The id of the published version that it started from."""
        return self.edits[-1].based_on
