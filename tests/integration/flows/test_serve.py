"""`serve`, as a process of its own. Each test shows much, since each run that it starts is slow."""

import asyncio
import os
import re
import signal
import socket
import time
from urllib.parse import urlsplit

import httpx
import psutil
import pytest

from berthwise.tasks.status.serving import read_serving
from berthwise.tasks.status.status import status
from berthwise.warehouse.database import locked
from ports import TWO_BERTHS
from processes import PROGRAM, eventually, post, running
from receivers import mail_receiver, relay_to, webhook_receiver

EAGER = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}


def announce(port, hours):
    eta = time.strftime("%FT%TZ", time.gmtime(time.time() + 3600 * hours))
    (port.workspace.inbox / f"{hours}.csv").write_text(
        f"call_ref,vessel,berth,eta\n1,ALPHA,N1,{eta}\n"
    )


def test_its_own_server_fires_the_schedule_is_started_again_and_has_a_web_interface(port, tmp_path):
    # A sixth field is seconds.
    port.settings(f'{TWO_BERTHS}[daily]\ncron = "* * * * * */5"\ntimezone = "Asia/Tokyo"')
    announce(port, 2)
    log, theirs = tmp_path / "log", tmp_path / "theirs.db"
    command = (PROGRAM, "-w", port.root, "serve", "--port", 0, "--ui")
    # Prefect is to schedule one run at a time.
    variables = {f"PREFECT_SERVER_SERVICES_SCHEDULER_{end}_RUNS": "1" for end in ("MIN", "MAX")}
    variables["PREFECT_API_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{theirs}"
    (tmp_path / "prefect.toml").write_text(
        f'[server.database]\nconnection_url = "sqlite+aiosqlite:///{theirs}"'
    )
    with running(log, *command, **variables, **EAGER) as served:

        def said(pattern):
            return eventually(lambda: re.search(pattern, log.read_text()), served, log)

        address = said(r"API is at (http://127.0.0.1:\d+/api)")[1]
        page = said(r"web interface is at (http://127.0.0.1:\d+)")[1]
        assert "<script" in httpx.get(page, trust_env=False, follow_redirects=True).text
        backfill, daily = sorted(post(address, "deployments/filter"), key=lambda d: d["entrypoint"])
        assert daily["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        assert backfill["entrypoint"] == "berthwise.flows.backfill.backfill"
        assert backfill["schedules"] == []
        # One scheduled run is enough, and each is a process.
        own = {"flow_runs": {"state": {"type": {"any_": ["PENDING", "RUNNING", "COMPLETED"]}}}}
        runs = eventually(lambda: post(address, "flow_runs/filter", **own), served, log, 0.5)
        assert runs[0]["auto_scheduled"]
        post(address, f"deployments/{daily['id']}/pause_deployment")
        said(r"Drew \S+schedule-1.html")
        assert port.rows("SELECT vessel FROM current_schedule") == [("ALPHA",)]
        over = {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
        eventually(lambda: post(address, "flow_runs/filter", **over), served, log, 0.5)

        children = psutil.Process(served.pid).children()
        next(child for child in children if "--scheduling" in child.cmdline()).kill()
        said("server is back")
        days = {"first": "2025-03-02", "last": "2025-03-01"}
        post(address, f"deployments/{backfill['id']}/create_flow_run", parameters=days)
        said("Error: --to 2025-03-01 is before --from 2025-03-02")

        os.killpg(served.pid, signal.SIGINT)  # As a terminal does.
        assert served.wait(120) == 0
    assert log.read_text().endswith("Stopped.\n") and "Traceback" not in log.read_text()
    assert not theirs.exists() and (port.workspace.store / "prefect/prefect.db").exists()
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{address}/health", trust_env=False)


def test_it_outlives_a_killed_run_and_an_outage_and_plans_on_news(
    flow_cli, prefect, port, tmp_path
):
    port.settings(f"{TWO_BERTHS}[daily]\nwatch = true")
    port.load("calls", "call_ref,vessel,berth", "0,OLD,N2")
    address, log, profiles = (
        prefect["PREFECT_API_URL"],
        tmp_path / "log",
        tmp_path / "profiles.toml",
    )
    with (
        relay_to(urlsplit(address).port) as relay,
        mail_receiver() as mail,
        webhook_receiver() as hook,
    ):
        profiles.write_text(f'active = "port"\n[profiles.port]\nPREFECT_API_URL = "{relay.url}"')
        variables = EAGER | {
            "PREFECT_HOME": str(tmp_path),
            "PREFECT_PROFILES_PATH": str(profiles),
            "BERTHWISE_NOTIFY": f"{mail.url} {hook.url}",
            "NO_PROXY": "127.0.0.1",
        }
        with running(log, PROGRAM, "-w", port.root, "serve", **variables) as served:

            def until(condition):
                return eventually(condition, served, log, 0.2)

            def waiting_runs(count):
                until(lambda: log.read_text().count("for another run") == count)

            def deployed():
                own = {"deployments": {"name": {"any_": [name]}}}
                return next(d for d in post(address, "deployments/filter", **own) if d["schedules"])

            def states():
                own = {"deployments": {"id": {"any_": [daily_id]}}}
                runs = post(address, "flow_runs/filter", sort="EXPECTED_START_TIME_ASC", **own)
                return [run["state_name"] for run in runs]

            name = until(lambda: re.search(r"daily/(\S+)", log.read_text()))[1]
            daily_id = deployed()["id"]
            second = flow_cli("-w", port.root, "serve")
            assert (second.code, "served already" in second.err) == (2, True)

            # A run waits for another, here this test's, and is killed meanwhile.
            with locked(port.workspace, "run"):
                announce(port, 6)
                waiting_runs(1)
                children = psutil.Process(served.pid).children()
                next(each for each in children if "spawn_main" in " ".join(each.cmdline())).kill()
                until(lambda: hook.got and states() == ["Crashed"])
            assert "crashed: Its process ended" in " ".join(status(port.workspace).problems)

            # Prefect's own runner gives up at the third failed poll.
            relay.down = True
            until(lambda: read_serving(port.workspace).server_down_since)
            assert status(port.workspace).problems[-1].startswith("Prefect's server has not")
            relay.got.clear()
            for _ in range(3):
                post(address, f"deployments/{daily_id}/create_flow_run")
            until(lambda: len(relay.got) >= 6)
            relay.down = False
            until(lambda: len(hook.got) == 2)
            until(lambda: states() == ["Crashed", "Skipped", "Skipped", "Completed"])

            announce(port, 9)
            until(lambda: len(hook.got) == 3 and states()[4:] == ["Completed"])
            assert "Planning again. ALPHA: its berthing is" in log.read_text()
            assert (status(port.workspace).level, status(port.workspace).watching) == ("ok", True)

            with locked(port.workspace, "run"):
                post(address, f"deployments/{daily_id}/create_flow_run")
                waiting_runs(2)
                served.terminate()
                assert served.wait(120) == 0, log.read_text()
    assert (states()[5:], deployed()["paused"]) == (["Cancelled"], True)
    assert port.rows("SELECT state FROM runs ORDER BY run_id") == [
        (state,) for state in ("crashed", "completed", "completed", "cancelled")
    ]
    assert [each["Subject"] for each in mail.got] == [each["title"] for each in hook.got]
    assert [each["title"] for each in hook.got] == [
        "Port: the daily run crashed",
        "Port: schedule 1 is published",
        "Port: schedule 2 is published, with 1 change",
    ]
    assert "(3 h later)" in hook.got[2]["message"] or "(3.25 h later)" in hook.got[2]["message"]
    assert "Traceback" not in log.read_text()


def test_a_bad_cron_line_a_taken_port_and_a_needless_flag_are_named(flow_cli, port, monkeypatch):
    ran = flow_cli("-w", port.root, "serve", "--ui")
    assert (ran.code, "leave out --ui" in ran.err) == (2, True)
    monkeypatch.delenv("PREFECT_API_URL")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = flow_cli("-w", port.root, "serve", "--port", taken.getsockname()[1])
    assert (ran.code, "Name another with --port" in ran.err) == (2, True)
    port.settings('timezone = "UTC"\n[daily]\ncron = "at five"')
    ran = flow_cli("-w", port.root, "serve")
    assert (ran.code, "daily.cron: 'at five' is not a cron line" in ran.err) == (2, True)


def test_only_prefects_report_of_an_outage_is_kept_off_the_terminal(flow_cli, capsys):
    from prefect.utilities.services import critical_service_loop

    from berthwise.flows.dispatch import quieten_outage_reports

    async def poll():
        print("polling")
        raise httpx.ConnectError("refused")

    quieten_outage_reports()
    with pytest.raises(RuntimeError, match="error threshold"):
        asyncio.run(critical_service_loop(poll, interval=0))
    assert capsys.readouterr().out == "polling\n" * 3
