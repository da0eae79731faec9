"""The time axis of a plan's charts."""

from dataclasses import dataclass
from datetime import UTC, datetime
from math import ceil
from typing import Any, Self
from zoneinfo import ZoneInfo

from ..reporting.wording import day_and_time
from ..schemas.results.schedule import JOINT_MODEL, Schedule
from ..schemas.settings.port import HOUR
from . import figures as f

MOST_TICKS = 16


@dataclass(frozen=True)
class TimeAxis:
    """The axis counts elapsed hours, so that a bar keeps its length when the clocks change."""

    zone: ZoneInfo
    start: datetime
    shown_from: datetime
    shown_until: datetime
    edge: datetime
    """The time at which a stay with no end is cut off."""
    now: datetime | None = None

    @classmethod
    def of(cls, *schedules: Schedule, now: datetime | None = None) -> Self:
        """The view opens on the horizon, and without a now also on every arrival."""
        summaries = [each.version.summary for each in schedules]
        activities = [activity for each in schedules for activity in each.activities]
        start = min(each.starts_at for each in summaries)
        horizon = max(each.horizon_ends_at for each in summaries)
        last = max((a.ends_at or max(horizon, a.starts_at) for a in activities), default=horizon)
        # In a plan of the whole port, the charters of the weeks ahead have no movements yet.
        comes = "inbound" if summaries[-1].model == JOINT_MODEL else "alongside"
        arrivals = () if now else (a.starts_at for a in activities if a.kind == comes)
        wanted = max([horizon, *arrivals])
        until = max(start + HOUR, min(last, wanted + (wanted - start) / 6))
        margin = (until - start) / 50
        zone = schedules[-1].version.zone
        # A replan's first step lies in the past, where it has nothing to show.
        opens = min(
            [summaries[-1].as_of, *(c.inbound_at for c in schedules[-1].calls if c.inbound_at)]
        )
        return cls(
            zone,
            start,
            min(max(start, opens), until),
            until + margin,
            max(last, until) + margin,
            now,
        )

    def hours(self, moment: datetime | None) -> float:
        return ((moment or self.edge) - self.start) / HOUR

    def span(self, start: datetime, end: datetime | None) -> str:
        begins, ends = (day_and_time(moment, self.zone) for moment in (start, end))
        return f"{begins} to {ends or 'beyond the plan'}"

    def layout(self, **for_scripts: object) -> dict[str, Any]:
        """Return the axis, the line for now, and what the page's scripts need to know."""
        now = self.hours(self.now or self.shown_from)
        line = {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1}
        look = {"line": {"color": f.RED, "width": 2}, "name": "Now", "showlegend": True}
        clock = {
            "now": now,
            "origin": self.start.astimezone(UTC).isoformat(),
            "zone": self.zone.key,
        }
        return {
            "xaxis": self._axis(),
            "shapes": [line | look] if self.now else [],
            "meta": clock | for_scripts,
        }

    def _axis(self) -> dict[str, Any]:
        opens, closes = self.hours(self.shown_from), self.hours(self.shown_until)
        shown = closes - opens
        every = next((n for n in (1, 2, 3, 6, 12) if shown / n <= MOST_TICKS), 24)
        first = self.start.astimezone(self.zone).replace(minute=0).astimezone(UTC)
        hourly = (first + n * HOUR for n in range(int(self.hours(None)) + 2))
        local = (moment.astimezone(self.zone) for moment in hourly if moment >= self.start)
        ticks = [moment for moment in local if moment.hour % every == 0]
        ticks = ticks[:: ceil(shown / 24 / MOST_TICKS)]
        leftmost = next((each for each in ticks if each >= self.shown_from), None)

        def label(moment: datetime) -> str:
            if every == 24:
                return f"{moment:%a<br>%d %b}"
            dated = moment.hour == 0 or moment is leftmost
            return f"{f'<b>{moment:%a %d %b}</b>' if dated else ' '}<br>{moment:%H:%M}"

        return f.AXIS | {
            "side": "top",
            "range": [opens - shown / 200 * bool(self.now), closes],
            "tickvals": [self.hours(moment.astimezone(UTC)) for moment in ticks],
            "ticktext": list(map(label, ticks)),
            "tickangle": 0,
        }
