"""The board with --edit, in Chromium."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from browsing import CHROMIUM, dashboard, drag, drawn, point_at
from ports import TWO_BERTHS, TestPort, at, stamp

pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="the browser tests need chromium on the PATH: apt-get install chromium"
)
expect.set_options(timeout=120_000)

ALBA, LONG = "<img src=x onerror=alert(1)></script>", "=1+1 **a** [b](c)"
NOTE = "<b>The agent</b> rang"
SOCKET = """address => new Promise(done => {
    const socket = new WebSocket(address.replace('http', 'ws') + '/_stcore/stream');
    [socket.onopen, socket.onerror] = [() => done('open'), () => done('refused')];
})"""


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    port = TestPort(tmp_path_factory.mktemp("board") / "port")
    port.settings(f'{TWO_BERTHS}[[berths]]\nid = "S1"\nterminal = "South"\n')
    calls = (f"{ALBA},N2,150,8,tanker,{stamp(3)},6", f"{LONG},N1,250,8,container,{stamp(12)},6")
    calls += (f"SOUTHERN,S1,150,8,tanker,{stamp(30)},6",)
    port.load("calls", "vessel,berth,length_m,draught_m,vessel_type,eta,handling_h", *calls)
    port.plan()
    with dashboard(port.root, "--edit") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, happened = browser.new_page(viewport={"width": 1400, "height": 1000}), []
        page.set_default_timeout(120_000)
        page.add_init_script("delete Error.stackTraceLimit")
        page.on("dialog", lambda dialog: (happened.append("dialog"), dialog.dismiss()))
        page.on("pageerror", lambda error: happened.append(error.message))
        yield port, address, page
        browser.close()
    assert happened == []


def shows(page, words, where="body"):
    expect(page.locator(where)).to_contain_text(words)
    assert drawn(page).locator("[data-testid=stException], .bw :is(img, a, strong)").count() == 0


def test_the_filters_by_terminal_and_type_narrow_the_page_together(board):
    _, address, page = board

    def choose(name, option, left):
        page.get_by_role("combobox", name=name).click()
        page.get_by_role("option", name=option, exact=True).click()
        page.keyboard.press("Escape")
        shows(page, f"The filters leave {left} of 3 calls")
        return set(page.locator("[data-ship]").all_text_contents())

    page.goto(address)
    assert choose("Type", "tanker", 2) == {ALBA, "SOUTHERN"}
    assert choose("Terminal", "South", 1) == {"SOUTHERN"}
    assert page.locator(".ytick").all_text_contents() == ["S1"]


def test_a_planner_drags_is_refused_gets_a_draft_and_publishes(board):
    port, address, page = board
    page.goto(address)
    shows(page, "3 movements from Mon 10 00:00")
    drag(page, LONG, "N2", 0)
    shows(page, f"Refused. {LONG} does not fit: its length is 250 m and N2 takes 200 m")
    drag(page, ALBA, "N1", 2)
    shows(page, f"Draft 2: it changes 1 call ({ALBA}). Waiting: +2 h.")
    assert "Refused" not in page.inner_text("body")
    assert {"Moved", "As published", "Now"} <= set(page.locator(".legendtext").all_text_contents())
    assert port.rows("SELECT DISTINCT schedule_id FROM current_schedule") == [(1,)]

    page.get_by_role("textbox", name="Note").fill(NOTE)
    page.get_by_role("button", name="Publish").click()
    shows(page, "Drag a ship to move her")
    query = "SELECT schedule_id, vessel, berth_id, berthed_at FROM current_schedule ORDER BY 4"
    assert port.rows(query)[:2] == [(2, ALBA, "N1", at(5)), (2, LONG, "N1", at(12))]
    assert port.rows("SELECT action, note, schedule_id FROM plan_edits") == [
        ("move", None, 2),
        ("publish", NOTE, 2),
    ]

    page.mouse.click(*point_at(page, ALBA))
    shows(page, "It waits 2 h to come in", "[role=dialog]")
    assert "file1.csv, line 2" in page.locator("[role=dialog]").text_content()
    page.keyboard.press("Escape")
    expect(page.locator("[role=dialog]")).to_have_count(0)
    page.get_by_role("textbox", name="Search").fill("=1+")
    page.keyboard.press("Enter")
    shows(page, "The filters leave 1 of 3 calls")
    with page.expect_download() as saved:
        page.get_by_text("Download CSV").first.click()
    assert saved.value.suggested_filename == "the-next-twelve-hours.csv"
    rows = Path(saved.value.path()).read_text("utf-8-sig").splitlines()
    assert rows[1:] == [f"Mon 10 11:00,'{LONG},in,N1,12:00,"]
    for name, words in (("Job sheets", "Was Mon 10 02:00, at N2"), ("Versions", NOTE)):
        page.locator("[data-testid=stTopNavLink]", has_text=name).first.click()
        shows(page, words)
        shows(page, ALBA)


def test_on_a_phone_a_bar_has_the_start_of_its_name(board):
    _, address, page = board
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(address)
    page.wait_for_selector(".bartext")
    (label, *_) = page.locator(".bartext").all_text_contents()
    assert (label[:8], label[-1]) == (ALBA[:8], "…")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_another_sites_page_can_neither_drive_nor_frame_it(board, tmp_path):
    _, address, page = board
    (tmp_path / "index.html").write_text(f"<iframe src={json.dumps(address)}></iframe>")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}")
        other.shutdown()
    assert page.evaluate(SOCKET, address) == "refused"
    assert not page.frames[1].url.startswith(address)
    page.goto(f"{address}/_stcore/health")
    assert page.evaluate(SOCKET, address) == "open"
    codes = [
        httpx.get(address, headers=headers, trust_env=False).status_code
        for headers in ({}, {"Host": "rebound.invalid"}, {"Origin": "null"})
    ]
    assert codes == [200, 403, 403]


def test_with_edit_it_listens_on_loopback_only(board, cli):
    ran = cli("dashboard", "-w", board[0].root, "--edit", "--host", "0.0.0.0", "--port", "0")
    assert (ran.code, "loopback only" in ran.err) == (2, True)
