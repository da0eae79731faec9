"""A dashboard server and a browser to look at it, for the tests and the benchmark."""

import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
PAGES = {
    "Plan": "",
    "Job sheets": "job-sheets",
    "Versions": "versions",
    "Port": "port",
    "Simulations": "simulations",
    "Estimates": "estimates",
    "Data quality": "data-quality",
}
_DRAWN = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    const charts = [...document.querySelectorAll('.chart')];
    return app?.dataset.testScriptState === 'notRunning'
        && document.querySelector('.bw, [data-testid=stException]')
        && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]')
        && charts.every(chart => chart.querySelector('.cartesianlayer .trace'));
}"""
_POINT = """(chart, [vessel, berth, hours]) => {
    const { xaxis, yaxis, meta } = chart._fullLayout, box = chart.getBoundingClientRect();
    const ship = meta.ships.find(each => each.vessel === vessel);
    const row = Object.keys(meta.berths).find(n => meta.berths[n] === berth) ?? ship.row;
    const x = box.left + xaxis._offset + xaxis.l2p(ship.start + hours) + 3;
    return [x, box.top + yaxis._offset + yaxis.l2p(row - 0.1)];
}"""


def dashboard(folder, *flags):
    program = Path(sys.executable).with_name("berthwise")
    return serving(program, "dashboard", "-w", folder, "--port", "0", *flags)


@contextmanager
def serving(*command):
    """The address that a server prints. It must end quietly on Ctrl-C."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = ""
            while "http://" not in said:
                line = server.stderr.readline()
                assert line, said
                said += line
            yield re.search(r"http://\S+", said)[0]
            server.send_signal(signal.SIGINT)
            assert (server.communicate(timeout=60)[1], server.returncode) == ("", 0)
        finally:
            server.kill()


def drawn(page):
    """Wait until the script has ended and each chart has its marks."""
    page.wait_for_function(_DRAWN, timeout=60_000)
    return page


def point_at(page, vessel, berth=None, hours=0):
    """Return where on the screen a ship's bar begins, or where it would at another place."""
    return page.locator(".chart:has(.bars)").first.evaluate(_POINT, [vessel, berth, hours])


def drag(page, vessel, berth, hours):
    page.mouse.move(*point_at(page, vessel))
    page.mouse.down()
    page.mouse.move(*point_at(page, vessel, berth, hours), steps=2)
    page.mouse.up()
