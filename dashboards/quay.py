"""A continuous quay against time: each hull as a box, and each crane's path as a line."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import cycle
from typing import Any

from ..schemas.results.schedule import JOINT_MODEL, Schedule, ScheduledActivity
from . import figures as f
from .gantt import of_kind
from .time_axis import TimeAxis

_CRANES = (f.BLUE, f.RED, f.TEAL, f.AMBER, f.PURPLE, f.GREEN, "#7a5230", f.INK)
_HULLS = {
    "alongside": ("Alongside", "#e4edf5", f.PALE_BLUE),
    "unmoved": ("Unchanged", "#eef1f4", f.GREY),
    "moved": ("Moved", "#f9e3bf", f.AMBER),
    "added": ("New", "#d5ead8", f.GREEN),
    "was": ("Where it was", None, f.INK),
    "dropped": ("No longer served", None, f.RED),
}


def on_a_quay(schedule: Schedule) -> bool:
    """Say whether it is a plan of one quay, and not of the whole port."""
    hulls = (each.quay_position_m is not None for each in of_kind(schedule, "alongside"))
    return schedule.version.summary.model != JOINT_MODEL and any(hulls)


def crane_chart(schedule: Schedule, now: datetime | None = None) -> f.Figure:
    paths = [each for each in schedule.activities if each.resource_kind == "crane"]
    return quay_chart(
        TimeAxis.of(schedule, now=now), {"alongside": of_kind(schedule, "alongside")}, paths
    )


def quay_chart(
    axis: TimeAxis,
    hulls: Mapping[str, Sequence[ScheduledActivity]],
    paths: Sequence[ScheduledActivity] = (),
) -> f.Figure:
    traces = [_hulls(axis, kind, hulls[kind]) for kind in _HULLS if hulls.get(kind)]
    cranes: dict[str, list[ScheduledActivity]] = defaultdict(list)
    for step in sorted(paths, key=lambda each: (f.natural(each.resource), each.starts_at)):
        cranes[step.resource].append(step)
    for (name, steps), colour in zip(cranes.items(), cycle(_CRANES), strict=False):
        own = {"name": f.text(name), "legendgroup": f.text(name)}
        working = [step for step in steps if step.kind == "work"]
        traces += [
            _path(axis, steps, {"color": colour, "width": 1}) | own,
            _path(axis, working, {"color": colour, "width": 4}) | own | {"showlegend": False},
        ]
    named = [stay for kind, own in hulls.items() if kind != "was" for stay in own]
    traces.append(
        {
            "type": "scatter",
            "mode": "text",
            "x": [max(0.0, axis.hours(stay.starts_at)) for stay in named],
            "y": [max(_metres(stay)) for stay in named],
            "text": [f" {f.text(stay.vessel)}" for stay in named],
            "textposition": "bottom right",
            "textfont": {"size": 11, "shadow": "0 0 3px white, 0 0 3px white, 0 0 3px white"},
            "hovertext": [_about(axis, stay) for stay in named],
            "hoverinfo": "text",
            "showlegend": False,
        }
    )
    return f.figure(
        traces,
        600,
        showlegend=True,
        margin=f.margin(76, 74, 10),
        **axis.layout(),
        yaxis=f.AXIS | {"title": {"text": "Along the quay"}, "ticksuffix": " m"},
    )


def _metres(activity: ScheduledActivity) -> tuple[float, float]:
    first = activity.quay_position_m or 0.0
    return first, first if activity.quay_end_m is None else activity.quay_end_m


def _about(axis: TimeAxis, activity: ScheduledActivity) -> str:
    place = " to ".join(f"{metres:,.0f}" for metres in dict.fromkeys(_metres(activity)))
    what = f.text(activity.vessel or activity.kind)
    return f"{what}, at {place} m<br>{axis.span(activity.starts_at, activity.ends_at)}"


def _hulls(axis: TimeAxis, kind: str, stays: Sequence[ScheduledActivity]) -> dict[str, Any]:
    (label, fill, edge), x, y = _HULLS[kind], [], []
    for stay in stays:
        start, end = axis.hours(stay.starts_at), axis.hours(stay.ends_at)
        first, last = _metres(stay)
        x += [start, end, end, start, start, None]
        y += [first, first, last, last, first, None]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": label,
        "x": x,
        "y": y,
        "fill": "toself" if fill else "none",
        "fillcolor": fill,
        "line": {"color": edge, "width": 1, "dash": "solid" if fill else "dot"},
        "hoverinfo": "skip",
    }


def _path(axis: TimeAxis, steps: list[ScheduledActivity], line: dict[str, Any]) -> dict[str, Any]:
    x, y, about = [], [], []
    for step in steps:
        x += [axis.hours(step.starts_at), axis.hours(step.ends_at), None]
        y += [*_metres(step), None]
        about += [_about(axis, step)] * 2 + [""]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "line": line,
        "hovertext": about,
        "hoverinfo": "text+name",
    }
