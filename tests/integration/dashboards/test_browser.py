"""The dashboard and the report in Chromium. One server shows one folder, whose content changes."""

import re
import shutil
from dataclasses import dataclass, replace
from datetime import timedelta

import pytest
from playwright.sync_api import Page, expect, sync_playwright
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from berthwise.dashboards.report import report, write_report
from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.derive.derive import derive
from browsing import CHROMIUM, PAGES, dashboard, drawn
from ports import MIDNIGHT, TWO_BERTHS, TestPort, stamp
from shown import NAMES, bulk_schedule, crane_schedule, oddly_named

pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="the browser tests need chromium on the PATH: apt-get install chromium"
)
expect.set_options(timeout=60_000)


@dataclass
class Screen:
    port: TestPort
    address: str
    page: Page

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        return self.settled()

    def go(self, name, words):
        self.page.locator("[data-testid=stTopNavLink]", has_text=name).first.click()
        return self.settled(words)

    def choose(self, control, option, words):
        self.page.get_by_role("combobox", name=control).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        return self.settled(words)

    def settled(self, words=""):
        expect(self.page.locator("body")).to_contain_text(words)
        assert drawn(self.page).locator("[data-testid=stException]").all_inner_texts() == []
        return self.page.inner_text("body")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def tiles(self):
        return dict(zip(self.texts(".tiles span"), self.texts(".tiles b"), strict=True))

    def row(self, table, first):
        rows = self.page.locator("table", has_text=table).locator("tr").all()
        return next(
            c for row in rows if (c := row.locator("td").all_text_contents())[:1] == [first]
        )


@pytest.fixture(scope="module")
def served(demo, tmp_path_factory):
    """It asks for the demo so that all these tests run in the worker that has it."""
    port = TestPort(tmp_path_factory.mktemp("served") / "port")
    with dashboard(port.root) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, happened = browser.new_page(viewport={"width": 1500, "height": 1000}), []
        own = (f"{address}/", "file:", "data:", "blob:")
        page.set_default_timeout(60_000)
        # Plotly throws a few errors as it starts, and a debugged browser takes 1 s to trace them.
        page.add_init_script("delete Error.stackTraceLimit")
        page.on("request", lambda asked: asked.url.startswith(own) or happened.append(asked.url))
        page.on("dialog", lambda dialog: (happened.append("dialog"), dialog.dismiss()))
        page.on("pageerror", lambda error: happened.append(error.message))
        yield Screen(port, address, page), happened
        browser.close()


@pytest.fixture
def screen(served):
    """An empty workspace. The page may ask nothing of another host, and run no user's text."""
    screen, happened = served
    happened.clear()
    shutil.rmtree(screen.port.root)
    yield replace(screen, port=TestPort(screen.port.root))
    if screen.page.url.startswith("http"):
        # An open page would read the folder while the next test replaces it.
        screen.page.goto(f"{screen.address}/_stcore/health")
    assert happened == []


def test_every_page_shows_the_demos_own_values(screen, demo):
    shutil.copytree(demo[0], screen.port.root, dirs_exist_ok=True, ignore=lambda *_: ["prefect"])
    rows = screen.port.rows
    ((cost, planned),) = rows(
        "SELECT objective, count(*) FROM schedules s JOIN scheduled_calls c USING (schedule_id) "
        "WHERE schedule_id = 1 AND c.status = 'planned' GROUP BY ALL"
    )
    ((vessel, berth, waiting_h),) = rows(
        "SELECT vessel, berth_id, waiting_h FROM scheduled_calls ORDER BY waiting_h DESC LIMIT 1"
    )
    assert "Skerry Sound: schedule 1, as of 2026-06-01 06:00" in screen.open()
    assert screen.tiles()["Cost"] == f"{cost:,.0f} USD"
    assert screen.tiles()["Calls planned"] == str(planned)
    assert {berth, "pilot Early 1", "tug Tern", "boatmen 2"} <= set(screen.texts(".ytick"))
    assert vessel in screen.texts(".bartext")
    assert screen.row("Because", vessel)[1::2][:2] == [berth, f"{waiting_h:.2f}"]
    assert screen.row("At the pilot", vessel)

    assert "the first is as of 2026-06-01 06:00" in screen.go("Port", "Planned against actual")
    ((calls, waited_h),) = rows(
        "SELECT count(*), avg(coalesce(waiting_h, 0)) FROM port_calls WHERE arrived_at IS NOT NULL"
    )
    assert screen.tiles()["Calls that arrived"] == str(calls)
    assert screen.tiles()["Mean wait at anchor"] == f"{waited_h:.1f} h"
    assert {"Outer roads", "Bulk 1"} <= set(screen.texts(".textpoint"))
    assert {"Ships", "Anchorages", "Berths"} <= set(screen.texts(".legendtext"))

    screen.go("Estimates", "Mean error")
    ((median_h, samples),) = rows(
        "SELECT p50_h, sample_size FROM duration_estimates "
        "WHERE kind = 'handling' AND scope = 'berth' AND berth_id = 'Oil 1'"
    )
    assert screen.row("Samples", "Oil 1")[1:5:3] == [f"{median_h:.2f}", str(samples)]
    assert 1 < float(screen.row("Mean error", "Time alongside")[3]) < 4

    screen.go("Data quality", "Loaded at")
    ((read, skipped),) = rows("SELECT sum(rows_read), sum(rows_skipped) FROM loads")
    assert screen.tiles()["Rows read"] == f"{read:,}"
    assert screen.tiles()["Rows skipped"] == f"{skipped:,}"

    assert "Only one version is stored" in screen.go("Versions", "All versions")
    screen.port.plan((AS_OF - MIDNIGHT) / timedelta(hours=1), method="fcfs")
    screen.settled("From schedule 1 to schedule 2")
    assert screen.row("Calls planned", "Cost")[1] == f"{cost:,.0f} USD"


def test_an_empty_warehouse_says_what_to_run_and_new_commits_appear(screen):
    for path in reversed(PAGES.values()):
        assert "berthwise ingest calls FILE" in screen.open(path)
    screen.port.settings(TWO_BERTHS.replace("UTC", "Asia/Tokyo"))
    screen.port.load("calls", "vessel,berth,eta,etd", f"ALBA,N1,{stamp(2)}Z,{stamp(9)}Z")
    screen.settled("Run berthwise plan")
    screen.port.plan()
    screen.settled("schedule 1, as of 2025-03-10 09:00 (Asia/Tokyo time)")
    assert "Add a call" not in screen.settled()
    assert screen.row("Starts in", "ALBA *")[3:5] == ["Mon 10 11:00", "Mon 10 18:00"]
    screen.port.settings("timezone = 'Mars'")
    screen.settled("'Mars' is not a time zone")


def test_names_stay_plain_text_on_every_page(screen):
    def plain(words, selector=".bartext"):
        assert all(name in words for name in NAMES)
        assert all(name in " ".join(screen.texts(selector)) for name in NAMES)
        assert screen.texts(".bw a, td script, p script, .bw strong, .cartesianlayer a") == []

    first = oddly_named(screen.port)
    words = screen.open("?version=1")
    plain(words)
    assert {"Tide", "May start (tide)", "Closed"} <= set(screen.texts(".legendtext"))
    plain(screen.go("Versions", "From schedule 1 to schedule 2"))
    assert screen.row("Change", NAMES[1])[1] == "Moved"
    assert {"Moved", "Where it was"} <= set(screen.texts(".legendtext"))
    derive(screen.port.workspace)
    screen.go("Port", "Calls compared")
    screen.page.get_by_text(re.compile("The latest . calls")).click()
    plain(screen.settled(), ".textpoint")
    screen.go("Estimates", "Backtest error")
    plain(screen.choose("By", "vessel", "(n = "), ".ytick")
    plain(screen.go("Data quality", "Loaded at"), "td")

    screen.page.goto(write_report(screen.port.workspace, first).as_uri())
    screen.page.wait_for_selector(".chart >> nth=0 >> .bartext")
    plain(screen.page.inner_text("body"))
    assert "May start (tide)" in screen.texts(".chart >> nth=0 >> .legendtext")
    screen.page.locator(".chart").first.evaluate(
        "chart => Plotly.Fx.hover(chart, [{curveNumber: 1, pointNumber: 0}])"
    )
    assert any(name in screen.texts(".hovertext")[0] for name in NAMES)


@pytest.mark.parametrize(
    ("schedule", "selector", "legend"),
    [(crane_schedule, ".textpoint", NAMES[0]), (bulk_schedule, ".bartext", "Laycan")],
)
def test_the_report_draws_cranes_and_bulk(screen, tmp_path, schedule, selector, legend):
    (tmp_path / "report.html").write_text(report(schedule()), "utf-8")
    screen.page.goto((tmp_path / "report.html").as_uri())
    screen.page.wait_for_selector(f".chart >> nth=0 >> {selector}")
    assert set(NAMES) <= {text.strip() for text in screen.texts(f".chart >> nth=0 >> {selector}")}
    assert legend in screen.texts(".legendtext")
    assert screen.texts(".cartesianlayer a, td a") == []


def test_it_listens_on_loopback_and_serves_only_its_own_pages(served):
    address = served[0].address
    stream = f"{address.replace('http', 'ws')}/_stcore/stream"
    assert address.startswith("http://127.0.0.1:")
    with connect(stream, origin=address, proxy=None) as own:
        assert own.response.status_code == 101
    other = {"origin": "http://localhost:1", "proxy": None}
    with pytest.raises(InvalidStatus, match="403"), connect(stream, **other):
        pass


def test_a_port_in_use_is_one_clear_message(served, cli):
    screen, _ = served
    ran = cli("dashboard", "-w", screen.port.root, "--port", screen.address.rpartition(":")[2])
    assert ran.code == 2
    assert "Choose another --port" in ran.err
