"""How long each page of the dashboard takes to be drawn in Chromium, with a year of history.

    python benchmarks/dashboard.py FOLDER [--make-only]

The workspace is made in FOLDER unless it is there already. Two bare Streamlit apps are the
baselines. A cell has the median of the rounds, and the slowest in brackets.
"""

import argparse
import sys
import time
from contextlib import AbstractContextManager
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from playwright.sync_api import Page, sync_playwright

from berthwise.tasks.demo import workspace as demo
from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.plan import plan
from berthwise.tasks.plan.request import PlanRequest
from berthwise.warehouse.database import reading, writing
from berthwise.warehouse.workspace import Workspace
from printing import heading, row

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from browsing import CHROMIUM, PAGES, dashboard, drawn, serving

WEEKS = 53
TABLES = ("ais_positions", "port_calls", "loads", "schedules")
LAST_WORDS = {
    "Plan": "Why ships wait",
    "Job sheets": "All, to print",
    "Versions": "Side by side",
    "Port": "Calls compared",
    "Simulations": "No simulation is stored",
    "Estimates": "Mean error",
    "Data quality": "Loaded at",
}
BASELINES = {
    "Streamlit with one word": "st.html('<p class=bw>Drawn</p>')",
    "Streamlit with a chart of one bar": "st.html('<p class=bw>A chart</p>')\n"
    "st.plotly_chart({'data': [{'type': 'bar', 'y': [1], 'text': ['Drawn']}]})",
}
SERVE_BASELINE = """
import contextlib, socket, sys, streamlit, uvicorn
from berthwise.dashboards.server import OPTIONS, load_config_options
load_config_options(OPTIONS)
with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.suppress(KeyboardInterrupt):
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", file=sys.stderr)
    uvicorn.Server(uvicorn.Config(streamlit.App(sys.argv[1]), log_level="warning")).run([listener])
"""


def make(folder: Path) -> None:
    with patch.multiple(demo, WEEKS=WEEKS, START=AS_OF - timedelta(weeks=WEEKS)):
        workspace = demo.write_demo(folder)
    for file in sorted(workspace.inbox.iterdir()):
        ingest(workspace, "calls" if file.name == "calls.csv" else "ais", file, None)
    add_versions(workspace)


def add_versions(workspace: Workspace) -> None:
    """The last two days are planned. Each earlier day has a copy of a plan, dated back."""
    end, days = AS_OF, 7 * WEEKS - 2
    plan(workspace, PlanRequest(as_of=end - timedelta(1), time_limit_s=10))
    with writing(workspace) as connection:
        for table in ("schedules", "scheduled_calls", "schedule_activities"):
            columns = connection.execute(f"DESCRIBE {table}").fetchall()
            times = (name for name, kind, *_ in columns if kind.startswith("TIMESTAMP"))
            back = ", ".join(f"{name} - to_days({days} - n::INT) AS {name}" for name in times)
            connection.execute(
                f"INSERT INTO {table} SELECT t.* REPLACE (n + 2 AS schedule_id, {back}) "
                f"FROM {table} t, range({days + 1}) copies(n) ORDER BY n"
            )
        connection.execute(
            "INSERT INTO publications (publication_id, schedule_id, published_at) "
            "SELECT schedule_id, schedule_id, now() FROM schedules WHERE schedule_id > 1"
        )
    plan(workspace, PlanRequest(as_of=end, time_limit_s=10))


def seconds(page: Page, name: str, address: str | None = None) -> float:
    """From opening the address, or else from a click in the menu."""
    began = time.perf_counter()
    if address:
        page.goto(f"{address}/{PAGES.get(name, '')}", wait_until="commit")
    else:
        page.locator("[data-testid=stTopNavLink]", has_text=name).first.dispatch_event("click")
    page.wait_for_function(
        "words => document.body?.textContent.includes(words)", arg=LAST_WORDS.get(name, "Drawn")
    )
    drawn(page)
    return time.perf_counter() - began


def visit(server: AbstractContextManager[str], names: list[str], rounds: int) -> None:
    """Print a row for each page, as a new browser finds them on a new server."""
    began = time.perf_counter()
    with server as address:
        started = f"{time.perf_counter() - began:.1f} s"
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM)
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            first = [started, f"{seconds(page, names[0], address):.1f} s"]
            order = [*names[1:], names[0]] if names[1:] else []
            clicks = [{name: seconds(page, name) for name in order} for _ in range(rounds)]
            loads = [{name: seconds(page, name, address) for name in names} for _ in range(rounds)]
            browser.close()
    for name in names:
        both = ([each[name] for each in own if each] for own in (clicks, loads))
        cells = [f"{median(own):.1f} s ({max(own):.1f})" if own else "" for own in both]
        row(name, *cells, *(first if name == names[0] else ["", ""]))


def measure(folder: Path, rounds: int) -> None:
    with reading(Workspace.open(folder)) as connection:
        counts = (connection.execute(f"SELECT count(*) FROM {t}").fetchall()[0][0] for t in TABLES)
        print(", ".join(f"{table} {count:,}" for table, count in zip(TABLES, counts, strict=True)))
    heading("Page", "From the menu", "Reloaded", "Server's start", "First visit")
    visit(dashboard(folder), list(PAGES), rounds)
    with TemporaryDirectory() as scratch:
        script = Path(scratch, "baseline.py")
        for name, source in BASELINES.items():
            script.write_text(f"import streamlit as st\n{source}")
            visit(serving(sys.executable, "-c", SERVE_BASELINE, script), [name], rounds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--make-only", action="store_true")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    if not (arguments.folder / "warehouse.duckdb").exists():
        make(arguments.folder)
    if not arguments.make_only:
        measure(arguments.folder, arguments.rounds)
