"""A schedule as one HTML file that needs no network."""

from html import escape
from pathlib import Path

from ..schemas import wording
from ..schemas.schedule import Schedule
from ..warehouse.workspace import Workspace
from .gantt import berth_chart, crew_chart

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733 }
body { margin: 2em auto; max-width: 1300px; padding: 0 1em }
h1 { font-size: 1.5em } h2 { font-size: 1.15em; margin-top: 1.6em } p { margin: .3em 0 }
table { border-collapse: collapse }
th, td { padding: .2em 1.4em .2em 0; text-align: left; border-bottom: 1px solid #e3e7eb }
"""
_CHART = {
    "displaylogo": False,
    "responsive": True,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}


def write_report(workspace: Workspace, schedule: Schedule) -> Path:
    workspace.reports.mkdir(exist_ok=True)
    path = workspace.reports / f"schedule-{schedule.version.schedule_id}.html"
    path.write_text(report(schedule), "utf-8")
    return path


def report(schedule: Schedule) -> str:
    title, lines = escape(wording.title(schedule.version)), wording.findings(schedule)
    body = [f"<h1>{title}</h1>", *(f"<p>{escape(line)}</p>" for line in lines)]
    charts = {"Berths": berth_chart(schedule), "Crews": crew_chart(schedule)}
    for heading, chart in charts.items():
        if chart.data:
            drawn = chart.to_html(
                full_html=False,
                include_plotlyjs=heading == "Berths",
                config=_CHART,
                div_id=heading.lower(),
            )
            body.append(f"<h2>{heading}</h2>{drawn}")
    header, *rows = wording.call_table(schedule)
    if rows:
        cells = [
            "".join(f"<{tag}>{escape(text)}</{tag}>" for text in row)
            for tag, own in (("th", [header]), ("td", rows))
            for row in own
        ]
        body.append(f"<h2>Calls</h2><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>")
    head = (
        f'<meta charset="utf-8"><title>{title}</title><link rel="icon" '
        f'href="data:,"><style>{_STYLE}</style>'
    )
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{"".join(body)}</body></html>'
