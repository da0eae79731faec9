"""What a stored plan had to keep to: closures, the tide, and the windows that it leaves."""

from dataclasses import dataclass
from datetime import datetime

Span = tuple[datetime, datetime]


@dataclass(frozen=True)
class Closed:
    berth_id: str | None
    """Nothing for the channel."""
    starts_at: datetime
    ends_at: datetime


@dataclass(frozen=True)
class TideWindows:
    """When a vessel that needs the tide may start one of its movements, both ends included."""

    vessel: str
    direction: str
    spans: tuple[Span, ...]


@dataclass(frozen=True)
class Conditions:
    closures: tuple[Closed, ...] = ()
    windows: tuple[TideWindows, ...] = ()
    tide: tuple[tuple[datetime, float], ...] = ()
    """Times, and heights in metres."""
