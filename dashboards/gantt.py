"""A schedule as bars on a time axis, one row for each berth or unit."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from html import escape
from zoneinfo import ZoneInfo

import plotly.graph_objects as go

from ..schemas.schedule import Schedule, ScheduledActivity

ROW_PIXELS = 26
_STYLES = {
    "alongside": ("Alongside", "#2f6690"),
    "waiting": ("Waiting to come in", "#d1495b"),
    "inbound": ("Coming in", "#7fb685"),
    "shift": ("Shifting", "#b392ac"),
    "outbound": ("Going out", "#edae49"),
    "pilotage": ("Pilotage", "#2f6690"),
    "towage": ("Towage", "#00798c"),
    "mooring": ("Mooring", "#8d6a9f"),
    "rest": ("Rest", "#b8b8b8"),
}


@dataclass(frozen=True)
class _Bar:
    row: str
    kind: str
    vessel: str
    start: datetime
    end: datetime | None


def berth_chart(schedule: Schedule) -> go.Figure:
    """Each stay, with the wait and the transits that go with it drawn thin beneath."""
    rows = _berth_rows([each for each in schedule.activities if each.kind == "alongside"])
    bars = [
        _Bar(rows[each.vessel], each.kind, each.vessel or "", each.starts_at, each.ends_at)
        for each in schedule.activities
        if each.resource_kind in ("berth", "channel")
    ]
    bars += [
        _Bar(
            rows[call.vessel],
            "waiting",
            call.vessel,
            call.inbound_at - timedelta(hours=call.waiting_h),
            call.inbound_at,
        )
        for call in schedule.calls
        if call.inbound_at and call.waiting_h
    ]
    return _chart(schedule, bars, thin={"waiting", "inbound", "shift", "outbound"})


def crew_chart(schedule: Schedule) -> go.Figure:
    bars = [
        _Bar(each.resource, each.kind, each.vessel or "", each.starts_at, each.ends_at)
        for each in schedule.activities
        if each.resource_kind not in ("berth", "channel")
    ]
    return _chart(schedule, bars, thin=set())


def _berth_rows(stays: list[ScheduledActivity]) -> dict[str | None, str]:
    """A berth that holds several vessels at once gets a row for each."""
    lanes: dict[str, list[datetime | None]] = defaultdict(list)
    rows = {}
    for stay in sorted(stays, key=lambda each: each.starts_at):
        ends = lanes[stay.resource]
        lane = next((n for n, end in enumerate(ends) if end and end <= stay.starts_at), len(ends))
        ends[lane : lane + 1] = [stay.ends_at]
        rows[stay.vessel] = f"{stay.resource} ({lane + 1})" if lane else stay.resource
    return rows


def _chart(schedule: Schedule, bars: list[_Bar], thin: set[str]) -> go.Figure:
    summary, zone = schedule.version.summary, ZoneInfo(schedule.version.timezone)
    moments = (
        moment
        for each in schedule.activities
        for moment in (each.starts_at, each.ends_at)
        if moment
    )
    edge = max([summary.horizon_ends_at, *moments]) + timedelta(hours=1)
    rows = sorted({bar.row for bar in bars}, key=_natural)

    def hours(moment: datetime) -> float:
        """The axis counts elapsed hours, so that a bar keeps its length when the clocks change."""
        return (moment - summary.starts_at) / timedelta(hours=1)

    def hover(bar: _Bar) -> str:
        until = f"{bar.end.astimezone(zone):%a %d %H:%M}" if bar.end else "beyond the plan"
        return (
            f"{_text(bar.vessel or bar.row)}<br>{bar.start.astimezone(zone):%a %d %H:%M} to {until}"
        )

    figure = go.Figure()
    for kind, (label, colour) in _STYLES.items():
        if own := [bar for bar in bars if bar.kind == kind]:
            figure.add_bar(
                name=label,
                orientation="h",
                y=[rows.index(bar.row) for bar in own],
                base=[hours(bar.start) for bar in own],
                x=[hours(bar.end or edge) - hours(bar.start) for bar in own],
                width=0.18 if kind in thin else 0.62,
                offset=0.22 if kind in thin else -0.42,
                marker={
                    "color": colour,
                    "line": {"color": "white", "width": 0 if kind in thin else 1},
                },
                text=None if kind in thin else [_text(bar.vessel) for bar in own],
                textposition="inside",
                insidetextanchor="start",
                textangle=0,
                hovertext=[hover(bar) for bar in own],
                hoverinfo="text+name",
            )
    on_the_hour = (
        summary.starts_at.astimezone(zone).replace(minute=0).astimezone(summary.starts_at.tzinfo)
    )
    hourly = (
        (on_the_hour + timedelta(hours=n)).astimezone(zone) for n in range(int(hours(edge)) + 2)
    )
    ticks = [moment for moment in hourly if moment.hour % 6 == 0]
    figure.update_layout(
        template="plotly_white",
        barmode="overlay",
        height=150 + ROW_PIXELS * len(rows),
        margin={"l": 10, "r": 10, "t": 70, "b": 10},
        legend={"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        uniformtext={"minsize": 8, "mode": "hide"},
        xaxis={
            "side": "top",
            "range": [0, hours(edge)],
            "tickvals": [hours(moment) for moment in ticks],
            "ticktext": [f"{moment:%a %d}<br>{moment:%H:%M}" for moment in ticks],
            "showgrid": True,
        },
        yaxis={
            "range": [len(rows) - 0.5, -0.5],
            "tickvals": list(range(len(rows))),
            "ticktext": [_text(row) for row in rows],
            "showgrid": False,
            "zeroline": False,
            "automargin": True,
        },
    )
    return figure


def _text(words: str) -> str:
    """Plotly reads a few HTML tags, links among them, in any label."""
    return escape(words, quote=False)


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
