"""What all the charts share."""

import re
from html import escape
from typing import Any

import plotly.graph_objects as go

INK, MUTED, RULE, GREY = "#1d2733", "#5b6673", "#e3e7eb", "#b8bfc7"
BLUE, PALE_BLUE, TEAL, GREEN = "#2f6690", "#a9c5dc", "#00798c", "#5fa36a"
RED, AMBER, PURPLE = "#d1495b", "#e39b2d", "#8d6a9f"

CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
}
AXIS = {"gridcolor": RULE, "zeroline": False, "automargin": True}


def figure(traces: list[dict[str, Any]], height: int, **layout: Any) -> go.Figure:
    usual = {
        "template": {},
        "height": height,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 10, "t": 34, "b": 10},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "legend": {"orientation": "h", "x": 0, "yref": "container", "y": 1, "yanchor": "top"},
    }
    return go.Figure(traces, usual | layout)


def text(words: str | None) -> str:
    """Plotly reads a few HTML tags, links among them, in any label."""
    return escape(words or "", quote=False)


def named_rows(names: list[str]) -> dict[str, Any]:
    """A vertical axis with a name at each whole number, from the top down."""
    return AXIS | {
        "range": [len(names) - 0.5, -0.5],
        "tickvals": list(range(len(names))),
        "ticktext": [text(name) for name in names],
        "ticklabelstandoff": 6,
        "showgrid": False,
        "minor": {"tick0": 0.5, "dtick": 1, "showgrid": True, "gridcolor": "#f0f2f4"},
        "fixedrange": True,
    }


def natural(name: str) -> list[str]:
    """A key that sorts berth 2 before berth 10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
