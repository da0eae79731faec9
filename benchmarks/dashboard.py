"""How long each page of the dashboard takes to be drawn in Chromium, with a year of history.

    python benchmarks/dashboard.py FOLDER [--make-only]

The workspace is made in FOLDER unless it is there already.
"""

import argparse
import sys
import time
from datetime import timedelta
from pathlib import Path
from statistics import median
from unittest.mock import patch

from playwright.sync_api import Page, sync_playwright

from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.order import Order
from berthwise.tasks.plan.plan import plan
from berthwise.tasks.simulate import demo
from berthwise.warehouse.database import reading, writing
from berthwise.warehouse.workspace import Workspace

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from browsing import CHROMIUM, PAGES, dashboard, drawn

WEEKS = 53
TABLES = ("ais_positions", "port_calls", "loads", "schedules")
LAST_WORDS = {
    "Plan": "Why ships wait",
    "Versions": "Side by side",
    "Port": "Calls compared",
    "Estimates": "Mean error",
    "Data quality": "Loaded at",
}


def make(folder: Path) -> None:
    with patch.multiple(demo, WEEKS=WEEKS, START=demo.AS_OF - timedelta(weeks=WEEKS)):
        workspace = demo.write_demo(folder)
    for file in sorted(workspace.inbox.iterdir()):
        ingest(workspace, "calls" if file.name == "calls.csv" else "ais", file, None)
    add_versions(workspace)


def add_versions(workspace: Workspace) -> None:
    """The last two days are planned. Each earlier day has a copy of a plan, dated back."""
    end, days = demo.AS_OF, 7 * WEEKS - 2
    plan(workspace, Order(as_of=end - timedelta(1), time_limit_s=10))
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
    plan(workspace, Order(as_of=end, time_limit_s=10))


def seconds(page: Page, name: str, address: str | None = None) -> float:
    """From opening the address, or else from a click in the menu."""
    began = time.perf_counter()
    if address:
        page.goto(f"{address}/{PAGES[name]}", wait_until="commit")
    else:
        page.locator("[data-testid=stTopNavLink]", has_text=name).first.dispatch_event("click")
    page.wait_for_function(
        "words => document.body?.textContent.includes(words)", arg=LAST_WORDS[name]
    )
    drawn(page)
    return time.perf_counter() - began


def measure(folder: Path, rounds: int) -> None:
    with reading(Workspace.open(folder)) as connection:
        counts = (connection.execute(f"SELECT count(*) FROM {t}").fetchall()[0][0] for t in TABLES)
        print(", ".join(f"{table} {count:,}" for table, count in zip(TABLES, counts, strict=True)))
    with dashboard(folder) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        print(f"First visit, with a new server and browser: {seconds(page, 'Plan', address):.1f} s")
        order = [*list(PAGES)[1:], "Plan"]
        clicks = [{name: seconds(page, name) for name in order} for _ in range(rounds)]
        print("| Page | From the menu, median | Slowest | Loaded anew by its address |")
        print("|---|---|---|---|")
        for name in PAGES:
            own, anew = [each[name] for each in clicks], seconds(page, name, address)
            print(f"| {name} | {median(own):.1f} s | {max(own):.1f} s | {anew:.1f} s |", flush=True)
        browser.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--make-only", action="store_true")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if not (arguments.folder / "warehouse.duckdb").exists():
        make(arguments.folder)
    if not arguments.make_only:
        measure(arguments.folder, arguments.rounds)
