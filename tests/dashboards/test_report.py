import shutil

import pytest
from playwright.sync_api import sync_playwright

from berthwise.dashboards.report import write_report
from ports import TWO_BERTHS, stamp

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
NAMES = ("<script>alert(1)</script>", "<a href=//x>y</a> &lt;")


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
def test_the_report_draws_offline_and_keeps_names_as_text(port):
    lines = (f"{name},N{n},{stamp(2)},{stamp(40)}" for n, name in enumerate(NAMES, 1))
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,eta,etd", *lines)
    report = write_report(port.workspace, port.plan())
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_context(offline=True).new_page()
        happened = []
        page.on("request", lambda request: happened.append(request.url))
        page.on("dialog", lambda dialog: (happened.append("dialog"), dialog.dismiss()))
        page.on("pageerror", lambda error: happened.append(error.message))
        page.goto(report.as_uri())
        page.wait_for_selector("#chart-1 .bartext")
        assert set(page.locator("#chart-1 .bartext").all_text_contents()) == set(NAMES)
        assert page.locator("#chart-1 .ytick").all_text_contents() == ["N1", "N2"]
        assert NAMES[0] in page.inner_text("table >> nth=-1")
        assert "The plan is optimal" in page.inner_text("body")
        assert happened == [report.as_uri()]
