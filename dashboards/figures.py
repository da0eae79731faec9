"""The colours, layout and escaping that all the charts share."""

import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

INK, MUTED, RULE, GREY = "#1d2733", "#5b6673", "#e3e7eb", "#b8bfc7"
BLUE, PALE_BLUE, TEAL, GREEN = "#2f6690", "#a9c5dc", "#00798c", "#5fa36a"
RED, AMBER, PURPLE = "#d1495b", "#e39b2d", "#8d6a9f"

AXIS = {"gridcolor": RULE, "zeroline": False, "automargin": True}


@dataclass(frozen=True)
class Figure:
    """A Plotly figure as plain data.

    Plotly's own class checks each value, which takes longer than a page's queries. The tests
    have it check these figures.
    """

    traces: list[dict[str, Any]]
    layout: dict[str, Any]

    def json(self) -> str:
        return str(to_json_plotly({"data": self.traces, "layout": self.layout}))


def figure(traces: list[dict[str, Any]], height: int, **layout: Any) -> Figure:
    # From the figure's own corner, a long legend stays clear of Plotly's buttons.
    corner = {"xref": "container", "x": 0, "yref": "container", "y": 1}
    usual = {
        "height": height,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": margin(),
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "legend": {"orientation": "h", "yanchor": "top"} | corner,
    }
    return Figure(traces, usual | layout)


def margin(left: int = 64, top: int = 34, bottom: int = 48) -> dict[str, int]:
    """Return fixed margins. Plotly widens one that is too narrow, but then it draws twice."""
    return {"l": left, "r": 10, "t": top, "b": bottom}


def room_for(names: list[str]) -> int:
    """Return the left margin that `named_rows` is likely to need, in pixels."""
    return 14 + 8 * min(40, max(map(len, names), default=0))


def script() -> str:
    """Return Plotly and the script that draws with it. Streamlit's own chart would draw twice."""
    # A function in brackets is compiled as it loads. Otherwise its 5 MB would be parsed again.
    plotly = re.sub(r"(?s)(: this, )(\(\) => \{.*\})(\)\);\s*)$", r"\1(\2)\3", get_plotlyjs())
    return f"{plotly};\n{Path(__file__).with_name('charts.js').read_text('utf-8')}"


def text(words: str | None) -> str:
    """Escape a label, since Plotly reads a few HTML tags in it, links among them."""
    return escape(words or "", quote=False)


def named_rows(names: list[str]) -> dict[str, Any]:
    """Return a vertical axis with a name at each whole number, from the top down."""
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
    """Return a key that sorts berth 2 before berth 10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
