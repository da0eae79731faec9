"""A schedule in the port's own terms: real times, and the vessels' names."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal
from zoneinfo import ZoneInfo

from .advice import Advice

DEFAULT_MODEL = "port-call"
JOINT_MODEL = "all"
"""The name of the plan of the whole port, in which several models each plan a part."""
CARGO_WORK = ("work", "loading")
"""The kinds of activity in which cargo is handled."""


@dataclass(frozen=True)
class ScheduledCall:
    """A row of `scheduled_calls`, where the columns are described."""

    vessel: str
    vessel_id: str
    stay_id: str
    status: Literal["planned", "alongside", "unserved"]
    requested_berth: str | None = None
    requested_at: datetime | None = None
    berth_id: str | None = None
    inbound_at: datetime | None = None
    berthed_at: datetime | None = None
    departs_at: datetime | None = None
    waiting_h: float | None = None
    overstay_h: float | None = None
    held_by: tuple[str, ...] = ()
    handling_h: float | None = None
    handling_source: str | None = None
    handling_sample_size: int | None = None
    transit_source: str | None = None
    unserved_reason: str | None = None
    assumptions: tuple[str, ...] = ()
    frozen: bool = False
    pinned_berth: str | None = None
    pinned_at: datetime | None = None
    laycan_from: datetime | None = None
    laycan_until: datetime | None = None
    demurrage: float | None = None
    despatch: float | None = None
    departure_guessed: bool = False
    confirm_with: str | None = None
    hindsight: tuple[str, ...] = ()
    expected_at: datetime | None = None
    cannot_make_eta: bool = False
    arrival_p50_at: datetime | None = None
    arrival_p80_at: datetime | None = None
    arrival_p95_at: datetime | None = None
    arrival_source: str | None = None
    berthing_from: datetime | None = None
    berthing_until: datetime | None = None


@dataclass(frozen=True)
class ScheduledActivity:
    """A row of `schedule_activities`."""

    vessel: str | None
    kind: str
    resource_kind: str
    resource: str
    starts_at: datetime
    ends_at: datetime | None
    quay_position_m: float | None = None
    quay_end_m: float | None = None
    batch: str | None = None
    tonnes: float | None = None


@dataclass(frozen=True)
class Summary:
    """The columns of `schedules` that describe a plan and how good it is."""

    model: str
    as_of: datetime
    replay_date: date | None
    starts_at: datetime
    horizon_ends_at: datetime
    step_minutes: int
    method: str
    status: str
    stop_reason: str
    objective: float
    bound: float
    gap: float
    fcfs_objective: float | None
    seconds: float
    timings: dict[str, float]
    costs: dict[str, float]
    notes: tuple[str, ...]
    objective_name: str
    unit: str | None
    figures: dict[str, float]
    based_on: int | None = None
    what_if: tuple[str, ...] = ()
    time_limit_s: float | None = None


@dataclass(frozen=True)
class Version:
    schedule_id: int
    parent_id: int | None
    created_at: datetime
    published: bool
    port_name: str
    timezone: str
    currency: str
    summary: Summary
    held_back: bool = False
    """It is a draft because it failed a check."""
    failed_checks: tuple[str, ...] = ()
    """A sentence for each check that it failed when it was last to be published."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


@dataclass(frozen=True)
class Schedule:
    version: Version
    calls: tuple[ScheduledCall, ...]
    activities: tuple[ScheduledActivity, ...]
    advice: tuple[Advice, ...] = ()


def shifting(activities: Iterable[ScheduledActivity]) -> set[str | None]:
    """Return the vessels that come straight from another berth."""
    return {each.vessel for each in activities if each.kind == "shift"}
