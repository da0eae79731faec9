"""How long the board takes from the drop of a ship to her draft, or its refusal, on the screen.

    python benchmarks/board.py FOLDER [--drops N]

FOLDER is a workspace with a published plan, such as the demo's. It is copied, and not changed.
"""

import argparse
import shutil
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from berthwise import api
from printing import heading, row

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from browsing import CHROMIUM, dashboard, drag, drawn

LOOK_SECONDS = 10
"""A planner reads the page before the first drag, and the server gets ready meanwhile."""


def drop(page: Page, call: api.ScheduledCall, hours: float) -> tuple[str, float]:
    """Return the board's answer, and the seconds until its chart is drawn."""
    drag(page, call.vessel, call.berth_id, hours)
    began = time.perf_counter()
    page.wait_for_selector(".ghost", state="detached")
    drawn(page)
    took = time.perf_counter() - began
    return page.inner_text("[data-testid=stBottom] .bw").split()[0].rstrip("."), took


def measure(folder: Path, drops: int) -> None:
    """Drag each of the first ships to come two hours later, and then to before she can come."""
    port, seconds, gaps = api.open_workspace(folder), {"Draft": [], "Refused": []}, []
    coming = [call for call in port.published().calls if call.status == "planned"]
    with dashboard(folder, "--edit") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1400, "height": 1100})
        page.set_default_timeout(120_000)
        page.goto(address)
        drawn(page).wait_for_timeout(1000 * LOOK_SECONDS)
        for call in sorted(coming, key=lambda call: call.berthed_at)[:drops]:
            for hours in (-1 - call.waiting_h, 2):
                answer, took = drop(page, call, hours)
                seconds[answer].append(took)
                if draft := port.draft():
                    gaps.append(draft.schedule.version.summary.gap)
                    page.get_by_role("button", name="Discard").click()
                    page.get_by_text("Drag a ship").wait_for()
                    drawn(page)
        browser.close()
    heading("Answer", "Drops", "Median", "Slowest", "Median gap")
    for answer, own in seconds.items():
        if own:
            gap = f"{median(gaps):.1%}" if answer == "Draft" else ""
            row(answer, len(own), f"{median(own):.1f} s", f"{max(own):.1f} s", gap)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--drops", type=int, default=10, help="ships to drag")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        copy = shutil.copytree(arguments.folder, Path(scratch, "port"))
        measure(copy, arguments.drops)
