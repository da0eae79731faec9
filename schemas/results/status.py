"""What `status` reports."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

EXIT_CODES = {"ok": 0, "warning": 1, "critical": 2}
"""These are the codes that Nagios, Icinga and their like expect of a check."""


@dataclass(frozen=True)
class PastRun:
    """A row of the view `runs`."""

    run_id: int
    flow: str
    started_at: datetime
    ended_at: datetime | None
    state: str
    error: str | None
    schedule_ids: tuple[int, ...]
    flow_run_id: str | None


@dataclass(frozen=True)
class Freshness:
    """How far one kind of data reaches."""

    kind: str
    loaded_at: datetime
    """When a file last brought a new row."""
    newest_at: datetime | None
    """The newest AIS message or call record, or the end of the tide table or of the weather."""
    warning: str | None
    """Why it is stale, if it is."""


@dataclass(frozen=True)
class CurrentPlan:
    model: str
    schedule_id: int
    as_of: datetime
    age_h: float
    horizon_ends_at: datetime


@dataclass(frozen=True)
class HeldDraft:
    model: str
    schedule_id: int
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class WorkspaceStatus:
    level: Literal["ok", "warning", "critical"]
    problems: tuple[str, ...]
    """What makes the level critical."""
    warnings: tuple[str, ...]
    checked_at: datetime
    timezone: str
    plans: tuple[CurrentPlan, ...] = ()
    runs: tuple[PastRun, ...] = ()
    """The last few, newest first."""
    data: tuple[Freshness, ...] = ()
    held_back: tuple[HeldDraft, ...] = ()
    """The drafts that failed a check since their model last had a plan published."""
    set_aside: tuple[str, ...] = ()
    served: bool = False
    watching: bool = False
    next_run_at: datetime | None = None
    """The next run that the server of `serve` has scheduled."""

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.level]
