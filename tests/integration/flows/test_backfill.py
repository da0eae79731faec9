"""The backfill command. Its steps are in test_backfill_steps.py."""

import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import date

import pytest

from berthwise.flows.server import QUIET
from berthwise.tasks.backfill.dates import Span
from berthwise.tasks.backfill.plans import due_requests
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.plan import plan
from berthwise.warehouse.workspace import Workspace
from history import digest, write_history
from processes import PROGRAM, eventually, running

DAYS = 3
RANGE = ("--from", "2025-01-01", "--to", f"2025-01-0{DAYS}")
IN_THREES = f"""
import sys
from berthwise.flows.backfill import backfill
backfill(sys.argv[1], "2025-01-01", "2025-01-0{DAYS}", batch_size=3)
"""


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """An untouched workspace, and its warehouse as single commands make it, one after another."""
    folder = tmp_path_factory.mktemp("history")
    fresh = write_history(folder / "fresh", DAYS)
    fresh.settings.write_text(
        fresh.settings.read_text().replace('horizon = "48h"', 'horizon = "6h"')
    )
    (fresh.inbox / "ais/ais-2025-01-02-b.csv").write_text("not a table")
    serial = Workspace.open(shutil.copytree(fresh.root, folder / "serial"))
    ingest(serial, "calls", serial.inbox / "calls.csv")
    for path in sorted(serial.inbox.glob("ais/*.gz")):
        ingest(serial, "ais", path)
    for order in due_requests(serial, Span(date(2025, 1, 1), date(2025, 1, DAYS)), None)[0]:
        plan(serial, order)
    return fresh.root, digest(serial.published)


@pytest.fixture
def workspace(history, tmp_path):
    return Workspace.open(shutil.copytree(history[0], tmp_path / "port"))


def test_a_killed_backfill_resumes_and_equals_single_commands(
    flow_cli, prefect, history, workspace, tmp_path
):
    log = tmp_path / "log"
    arguments = ("-w", workspace.root, "backfill", *RANGE)
    with running(log, sys.executable, "-c", IN_THREES, workspace.root, **QUIET, **prefect) as first:
        eventually(lambda: "3 of 5, 3 committed" in log.read_text(), first, log)
    ran = flow_cli(*arguments, "--plan", "--json")
    assert ran.code == 0, ran.err
    assert ran.json["files_done_before"] >= 2
    assert ran.json["files_done_before"] + ran.json["files_loaded"] == DAYS + 1
    assert ["02-b.csv" in reason for reason in ran.json["refused"]] == [True]
    assert ran.json["schedule_ids"] == [1, 2, 3]
    assert digest(workspace.published) == history[1]
    assert not (workspace.store / "staging").exists()
    query = "SELECT state, load_ids, schedule_ids FROM runs WHERE flow = 'backfill' ORDER BY run_id"
    killed, resumed = flow_cli("-w", workspace.root, "sql", query, "--json").json
    assert (killed["state"], resumed["state"]) == ("crashed", "completed")
    assert killed["load_ids"] + resumed["load_ids"] == list(range(1, DAYS + 2))
    assert (killed["schedule_ids"], resumed["schedule_ids"]) == ([], [1, 2, 3])


def test_dask_gives_the_same_though_a_worker_is_killed(
    flow_cli, prefect, history, workspace, tmp_path
):
    dask = PROGRAM.with_name("dask")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ThreadPoolExecutor(1) as thread, ExitStack() as stack:

        def start(name, *arguments, until):
            own = tmp_path / name
            process = stack.enter_context(
                running(own, dask, *arguments, *local, **prefect, **QUIET)
            )
            return process, eventually(lambda: re.search(until, own.read_text()), process, own)

        address = start("scheduler", "scheduler", "--port", 0, until=r"Scheduler at: +(\S+)")[1][1]
        alone = ("--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
        workers = [start(name, "worker", address, *alone, until="Registered")[0] for name in "ab"]

        def kill_a_busy_worker():
            def both_are_busy():
                return len(list(workspace.store.glob("staging/*"))) >= 2

            eventually(both_are_busy, workers[0], tmp_path / "a")
            workers[0].kill()

        killing = thread.submit(kill_a_busy_worker)
        ran = flow_cli(
            "-w", workspace.root, "backfill", *RANGE, "--plan", "--dask", address, "--json"
        )
        assert ran.code == 0, ran.err
        killing.result()
        assert "Remove worker" in (tmp_path / "scheduler").read_text()
    assert (ran.json["files_loaded"], len(ran.json["schedule_ids"])) == (DAYS + 1, DAYS)
    assert digest(workspace.published) == history[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--from", "2025-01-02", "--to", "2025-01-01"), "Swap them"),
        ((*RANGE, "--workers", 0), "Give 1 or more"),
        ((*RANGE, "--time-limit", 0), "above 0"),
        ((*RANGE, "--dask", "tcp://127.0.0.1:1"), "pip install '.[dask]'"),
    ],
)
def test_a_wrong_request_starts_nothing(cli, port, monkeypatch, flags, message):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    ran = cli("-w", port.root, "backfill", *flags)
    assert (ran.code, message in ran.err, port.workspace.store.exists()) == (2, True, False)
