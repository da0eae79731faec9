import os
import re
import signal
import socket
import time

import httpx
import pytest

from berthwise.warehouse.database import locked
from ports import TWO_BERTHS
from processes import PROGRAM, eventually, post, running


def test_a_served_deployment_fires_on_its_schedule_and_backfill_on_demand(port, tmp_path):
    # A sixth field is seconds.
    port.settings(f'{TWO_BERTHS}[daily]\ncron = "* * * * * */5"\ntimezone = "Asia/Tokyo"')
    soon = time.strftime("%FT%TZ", time.gmtime(time.time() + 7200))
    (port.workspace.inbox / "calls.csv").write_text(f"vessel,berth,eta\nALPHA,N1,{soon}\n")
    log = tmp_path / "log"
    command = (PROGRAM, "-w", port.root, "serve", "--port", 0)
    # Prefect is to look often, and to schedule one run at a time.
    eager = {f"PREFECT_SERVER_SERVICES_SCHEDULER_{end}_RUNS": "1" for end in ("MIN", "MAX")}
    with running(log, *command, **eager, PREFECT_RUNNER_POLL_FREQUENCY="1") as served:

        def said(pattern):
            return eventually(lambda: re.search(pattern, log.read_text()), served, log)

        address = said(r"API is at (http://127.0.0.1:\d+/api)")[1]
        backfill, daily = sorted(post(address, "deployments/filter"), key=lambda d: d["entrypoint"])
        assert daily["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        assert (backfill["schedules"], backfill["entrypoint"]) == (
            [],
            "berthwise.flows.backfill.backfill",
        )
        # One scheduled run is enough, and each is a process.
        own = {"flow_runs": {"state": {"type": {"any_": ["PENDING", "RUNNING", "COMPLETED"]}}}}
        runs = eventually(lambda: post(address, "flow_runs/filter", **own), served, log, 0.5)
        assert runs[0]["auto_scheduled"]
        post(address, f"deployments/{daily['id']}/pause_deployment")
        days = {"first": "2025-03-02", "last": "2025-03-01"}
        post(address, f"deployments/{backfill['id']}/create_flow_run", parameters=days)

        said("Error: --to 2025-03-01 is before --from 2025-03-02")
        said(r"Drew \S+schedule-1.html")
        assert port.rows("SELECT vessel FROM current_schedule") == [("ALPHA",)]
        assert "ALPHA" in (port.workspace.reports / "schedule-1.html").read_text("utf-8")

        os.killpg(served.pid, signal.SIGINT)  # As a terminal does.
        assert served.wait(120) == 0
    assert log.read_text().endswith("Stopped.\n") and "Traceback" not in log.read_text()
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{address}/health", trust_env=False)


def test_sigterm_cancels_a_run_and_pauses_the_schedule(flow_cli, prefect, port, tmp_path):
    port.settings(TWO_BERTHS).rows("FROM loads")
    address, log = prefect["PREFECT_API_URL"], tmp_path / "log"
    variables = prefect | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with (
        locked(port.workspace),
        running(log, PROGRAM, "-w", port.root, "serve", **variables) as served,
    ):
        name = eventually(lambda: re.search(r"daily/(\S+)", log.read_text()), served, log)[1]
        second = flow_cli("-w", port.root, "serve")
        assert (second.code, "served already" in second.err) == (2, True)

        def daily():
            own = {"deployments": {"name": {"any_": [name]}}}
            return next(d for d in post(address, "deployments/filter", **own) if d["schedules"])

        run = post(address, f"deployments/{daily()['id']}/create_flow_run")
        eventually(lambda: "for another writer" in log.read_text(), served, log)
        served.terminate()
        assert served.wait(120) == 0, log.read_text()
    (ended,) = post(address, "flow_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
    assert (ended["state_type"], daily()["paused"]) == ("CANCELLED", True)
    assert port.rows("FROM schedules") == [] and "Traceback" not in log.read_text()


def test_a_bad_cron_line_and_a_taken_port_are_named(command, flow_cli, port):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = command("-w", port.root, "serve", "--port", taken.getsockname()[1])
    assert (ran.code, "Name another with --port" in ran.err) == (2, True)
    port.settings('timezone = "UTC"\n[daily]\ncron = "at five"')
    ran = flow_cli("-w", port.root, "serve")
    assert (ran.code, "daily.cron: 'at five' is not a cron line" in ran.err) == (2, True)
