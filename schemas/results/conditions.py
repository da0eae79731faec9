"""What a stored plan had to keep to: closures, the tide, and each rule's windows."""

from dataclasses import dataclass
from datetime import datetime

Span = tuple[datetime, datetime]


@dataclass(frozen=True)
class Closed:
    berth_id: str | None
    """None means that a channel is closed."""
    starts_at: datetime
    ends_at: datetime
    channel: str = "channel"
    """That channel's name, as the activities have it."""


@dataclass(frozen=True)
class RuleWindows:
    """The times at which one rule lets a vessel start a movement, both ends included."""

    vessel: str
    direction: str
    rule: str
    spans: tuple[Span, ...]
    ready_at: datetime | None = None
    """The time from which the movement could otherwise start, where that is known."""
    named: bool = True
    """False means that the instance names no rules, so the spans are those of all together."""

    def openings(self) -> list[datetime]:
        """Return the start of each window that follows a time which the rule bars."""
        starts = [first for first, _ in self.spans]
        barred_at_first = starts and self.ready_at and self.ready_at < starts[0]
        return starts if barred_at_first else starts[1:]


@dataclass(frozen=True)
class Conditions:
    closures: tuple[Closed, ...] = ()
    windows: tuple[RuleWindows, ...] = ()
    tide: tuple[tuple[datetime, float], ...] = ()
    """The height of the tide in metres, at each time for which it is known."""
