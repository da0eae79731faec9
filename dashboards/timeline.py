"""Bars in rows, against the time of a plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import cycle
from typing import Any, NamedTuple

from ..reporting.wording import day_and_time
from ..schemas.tides import LOW_WATER_SHARE, ONE_TIDE
from . import figures as f
from .time_axis import TimeAxis

TALL_PIXELS = 700
TIDE_PIXELS = 70


class _Style(NamedTuple):
    label: str
    colour: str
    width: float = 0.76
    offset: float = -0.38
    hatched: bool = False
    outlined: bool = False


_RULE_COLOURS = ("#bfe3e0", "#d9d2ec", "#f5e6a8", "#f6d3c0", "#d3e6b8")
_STAY, _THIN = (0.6, -0.42), (0.18, 0.22)
_STYLES = {
    "closed": _Style("Closed", f.GREY, 0.92, -0.46, hatched=True),
    "maintenance": _Style("Maintenance", f.GREY, 0.92, -0.46, hatched=True),
    "there": _Style("Already alongside", f.PALE_BLUE, *_STAY),
    "alongside": _Style("Alongside", f.BLUE, *_STAY),
    "unmoved": _Style("Unchanged", "#d5dbe1", *_STAY),
    "moved": _Style("Moved", f.AMBER, *_STAY),
    "added": _Style("New", f.GREEN, *_STAY),
    "was": _Style("Where it was", f.INK, 0.1, 0.26),
    "published": _Style("As published", f.INK, *_STAY, outlined=True),
    "dropped": _Style("No longer served", f.RED, *_THIN),
    "waiting": _Style("Waiting to come in", f.RED, *_THIN),
    "overstay": _Style("Waiting to leave", "#f0b3ba", *_THIN),
    "window": _Style("Window", _RULE_COLOURS[0]),
    "inbound": _Style("Coming in", f.GREEN, *_THIN),
    "shift": _Style("Shifting", f.PURPLE, *_THIN),
    "outbound": _Style("Going out", f.AMBER, *_THIN),
    "berthing": _Style("Berthing window", f.INK, 0.06, -0.48),
    "job-inbound": _Style("Bringing in", f.GREEN),
    "job-shift": _Style("Shifting", f.PURPLE),
    "job-outbound": _Style("Taking out", f.AMBER),
    "job": _Style("At work", f.BLUE),
    "rest": _Style("Rest", f.GREY),
    "laycan": _Style("Laycan", "#f3d9a4"),
    "loading": _Style("Loading a batch", f.TEAL),
    "conveying": _Style("Conveying", f.TEAL),
}


@dataclass(frozen=True)
class Bar:
    row: int
    kind: str
    about: str
    """What the pointer shows, above the times."""
    start: datetime
    end: datetime | None
    label: str = ""
    legend: str = ""
    """An entry of its own in the legend, with a colour of its own, as each rule's windows have."""


def timeline(
    axis: TimeAxis,
    rows: list[str],
    bars: Iterable[Bar],
    extra: Sequence[dict[str, Any]] = (),
    tide: Sequence[tuple[datetime, float]] = (),
    row_pixels: int = 30,
    **for_scripts: object,
) -> f.Figure:
    traces = [_trace(axis, style, own) for style, own in _by_style(bars)]
    pixels = max(1, len(rows)) * row_pixels
    layout: dict[str, Any] = axis.layout(**for_scripts) | {"yaxis": f.named_rows(rows)}
    if pixels > TALL_PIXELS:
        # Plotly draws an axis only if a trace uses it.
        traces.append({"type": "scatter", "xaxis": "x2", "x": [], "y": [], "showlegend": False})
        below = {"side": "bottom", "overlaying": "x", "matches": "x", "showgrid": False}
        layout["xaxis2"] = layout["xaxis"] | below
    if tide:
        traces.append(_tide(axis, tide))
        share = pixels / (pixels + TIDE_PIXELS)
        pixels += TIDE_PIXELS
        layout["xaxis"] |= {"anchor": "y2"}
        layout["yaxis"] |= {"domain": [0, share]}
        layout["yaxis2"] = f.AXIS | {
            "domain": [share + 10 / pixels, 1],
            "ticksuffix": " m",
            "nticks": 3,
            "fixedrange": True,
        }
    return f.figure(
        [*traces, *extra],
        pixels + 84,
        barmode="overlay",
        showlegend=True,
        dragmode="pan",
        margin=f.margin(max(110, f.room_for(rows)), 74, 10),
        **layout,
    )


def lanes(spans: Sequence[tuple[datetime, datetime | None]]) -> list[int]:
    """Return, for each span, the first lane in which it overlaps no other."""
    ends: list[datetime | None] = []
    given = [0] * len(spans)
    for n in sorted(range(len(spans)), key=lambda n: spans[n][0]):
        start, end = spans[n]
        given[n] = next((k for k, last in enumerate(ends) if last and last <= start), len(ends))
        ends[given[n] : given[n] + 1] = [end]
    return given


def _by_style(bars: Iterable[Bar]) -> Iterator[tuple[_Style, list[Bar]]]:
    """Group the bars in the order of drawing."""
    by_kind: dict[str, dict[str, list[Bar]]] = defaultdict(lambda: defaultdict(list))
    for bar in bars:
        by_kind[bar.kind][bar.legend].append(bar)
    for kind, style in _STYLES.items():
        for (legend, own), colour in zip(by_kind[kind].items(), cycle(_RULE_COLOURS)):
            yield style._replace(label=legend, colour=colour) if legend else style, own


def _trace(axis: TimeAxis, style: _Style, bars: list[Bar]) -> dict[str, Any]:
    starts = [max(0.0, axis.hours(bar.start)) for bar in bars]
    marker = {"color": style.colour, "line": {"color": "white", "width": int(style.width > 0.5)}}
    lengths = [max(0.0, axis.hours(bar.end) - at) for bar, at in zip(bars, starts, strict=True)]
    hatch = {"pattern": {"shape": "/", "bgcolor": "white", "fgcolor": style.colour, "size": 6}}
    if style.outlined:
        marker = {"color": "rgba(0,0,0,0)", "line": {"color": style.colour, "width": 1}}
    return {
        "type": "bar",
        "orientation": "h",
        "name": f.text(style.label),
        "y": [bar.row for bar in bars],
        "base": starts,
        "x": lengths,
        "width": style.width,
        "offset": style.offset,
        "marker": marker | (hatch if style.hatched else {}),
        "text": [f.text(bar.label) for bar in bars],
        "constraintext": "none",
        "textposition": "inside",
        "insidetextanchor": "start",
        "textangle": 0,
        "textfont": {"size": 11},
        "hovertext": [f"{f.text(bar.about)}<br>{axis.span(bar.start, bar.end)}" for bar in bars],
        "hoverinfo": "text+name",
    }


def _tide(axis: TimeAxis, tide: Sequence[tuple[datetime, float]]) -> dict[str, Any]:
    points: list[tuple[float, float | None, str]] = []
    for moment, height in tide:
        hours = axis.hours(moment)
        gap, before = (hours - points[-1][0], points[-1][1] or 0) if points else (0, 0)
        # A line between two high waters would hide the low water that the table leaves out.
        both_high = min(before, height) > LOW_WATER_SHARE * max(before, height)
        if gap > 18 or (both_high and gap * 3600 >= ONE_TIDE.total_seconds()):
            points.append((hours, None, ""))
        points.append((hours, height, f"{day_and_time(moment, axis.zone)}: {height:.2f} m"))
    x, y, about = zip(*points, strict=True)
    return {
        "type": "scatter",
        "name": "Tide",
        "mode": "lines",
        "yaxis": "y2",
        "x": x,
        "y": y,
        "line": {"color": f.TEAL, "width": 1.5, "shape": "spline"},
        "hovertext": about,
        "hoverinfo": "text+name",
    }
