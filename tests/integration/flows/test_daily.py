import json
import logging
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise
from pathlib import Path
from threading import Thread

import pytest

from berthwise.schemas.errors import InputError
from ports import AIS_HEADER, TWO_BERTHS, at, stamp
from processes import post
from receivers import PASSWORD, mail_receiver, webhook_receiver

AS_OF = ("--as-of", "2025-03-10T00:00")
DEMO_OPTIMUM = 29_900


def ask(prefect, what, **query):
    return post(prefect["PREFECT_API_URL"], f"{what}/filter", **query)


def task_runs(prefect, count):
    """The task runs of the latest daily run, once the server has heard `count` of them end."""
    (artifact,) = ask(prefect, "artifacts", sort="CREATED_DESC", limit=1)
    only_this_run = {"flow_runs": {"id": {"any_": [artifact["flow_run_id"]]}}}
    for _ in range(300):
        runs = ask(prefect, "task_runs", **only_this_run)
        if sum(run["state_type"] in ("COMPLETED", "FAILED") for run in runs) >= count:
            break
        time.sleep(0.2)
    assert len(runs) == count, [run["name"] for run in runs]
    return runs


def test_the_demo_ends_with_a_true_verdict_its_saving_and_a_chart(cli, demo):
    folder, ran = demo
    assert ran.code == 0, ran.err
    _, verdict, saving, *_, chart = ran.out.replace("\n  ", " ").splitlines()
    stored = cli("-w", folder, "schedules", "show", "--json").json
    # On a starved machine the time limit may come before the proof, but it must then say so.
    assert stored["bound"] <= DEMO_OPTIMUM <= stored["objective"]
    proven = stored["bound"] == stored["objective"]
    assert (stored["status"] == "optimal", stored["stop_reason"] == "finished") == (proven, proven)
    assert verdict.startswith("The plan is optimal") == proven
    assert f"{stored['objective']:,.0f}" in verdict
    assert saving.startswith("Saving over first come, first served")
    assert f"{stored['fcfs_objective'] - stored['objective']:,.0f}" in saving
    assert chart == f"Gantt chart: {folder}/reports/schedule-1.html"
    assert "traceback" not in ran.err.lower() and "warning" not in ran.err.lower()


def test_the_graph_follows_the_data_and_a_failed_source_or_stale_data_only_warns(
    flow_cli, prefect, port, service
):
    port.settings(
        f"""{TWO_BERTHS}[daily]
        models = ["port-call", "nautical"]
        stale_after = "12h"
        sources = [
            {{ source = "dma", base_url = "{service}" }},
            {{ source = "noaa-tides", station = "1", base_url = "{service}" }},
        ]"""
    )
    port.load("ais", AIS_HEADER, f"211000001,{stamp(-13)},52,4,0,0,0,A,,,70")
    (port.workspace.inbox / "{list}.csv").write_text(f"vessel,berth,eta\nA,N1,{stamp(3)}\n")
    ran = flow_cli("-w", port.root, "run", *AS_OF, "--json")
    assert ran.code == 0, ran.err
    assert [load["kind"] for load in ran.json["loads"]] == ["calls", "tides"]
    fetch, ais, short = ran.json["warnings"]
    assert fetch.startswith("dma could not be fetched: There is no file for 2025-03-06")
    assert "AIS message is from 2025-03-09 11:00, more than 12h" in ais and ais in ran.err
    assert "tide table ends at 2025-03-10 01:00" in short and len(ran.json["calls"]) == 1
    assert "## Warnings" in ask(prefect, "artifacts", sort="CREATED_DESC", limit=1)[0]["data"]

    tides = f"ingest {Path(ran.json['loads'][1]['file']).name}"
    steps = ("build", "solve", "verify", "store", "publish", "report")
    paths = [
        ["fetch dma"],
        ["fetch noaa-tides", "scan inbox", tides, "commit", "derive", "validate", "estimate"],
        ["scan inbox", "ingest {list}.csv", "commit"],
        ["estimate", "compact"],
        ["estimate", *(f"{step} port-call" for step in steps)],
        ["estimate", *(f"{step} nautical" for step in steps)],
        ["publish port-call", "build nautical"],
        ["commit", "notify-of-data"],
        *([f"publish {model}", f"notify {model}"] for model in ("port-call", "nautical")),
    ]
    runs = task_runs(prefect, len({name for path in paths for name in path}))
    names = {run["id"]: run["name"] for run in runs}
    edges = {
        (names[source["id"]], run["name"])
        for run in runs
        for sources in run["task_inputs"].values()
        for source in sources
    }
    assert edges == {edge for path in paths for edge in pairwise(path)}
    assert [run["name"] for run in runs if run["state_type"] != "COMPLETED"] == ["fetch dma"]


def test_run_loads_the_inbox_passes_over_a_bad_file_and_can_be_repeated(flow_cli, prefect, port):
    inbox = port.workspace.inbox
    (inbox / "log").mkdir()
    (inbox / "log/mapping.toml").write_text('layout = "movements"\ntimes = "scheduled"')
    (inbox / "log/day.csv").write_text(f"time,movement,berth,vessel\n{stamp(3)},in,N1,A\n")
    (inbox / "list.csv").write_text(
        f"vessel,berth,eta\n**a** [b](c) <script>,,{stamp(3)}\nB,N1,never\n"
    )
    (inbox / "notes [1].txt").write_text("not a table")
    first = flow_cli("-w", port.root, "run", *AS_OF, "--json")
    assert first.code == 0, first.err
    assert (len(first.json["loads"]), len(first.json["calls"])) == (2, 2)
    assert "notes [1].txt" in first.json["refused"][0]
    assert first.json["report"] == str(port.workspace.reports / "schedule-1.html")

    (artifact,) = ask(prefect, "artifacts", sort="CREATED_DESC", limit=1)
    assert "notes \\[1\\].txt" in artifact["data"] and "1 rejected" in artifact["data"]
    # One scan, three files, their commit, three steps of derivation, six of planning, two of
    # notices, and compact.
    failed = [run for run in task_runs(prefect, 17) if run["state_type"] == "FAILED"]
    assert [(run["name"], run["run_count"]) for run in failed] == [("ingest notes [1].txt", 1)]

    settings = port.workspace.settings.read_text()
    port.settings(settings.replace('models = ["port-call"] ', 'models = ["port-call", "nautical"]'))
    second = flow_cli("-w", port.root, "run", *AS_OF, "--json")
    assert (second.json["loads"], second.json["schedule_id"]) == ([], 1)
    (services,) = second.json["other_models"]
    assert (services["model"], services["as_of"]) == ("nautical", second.json["as_of"])
    assert "those of schedule 1" in services["notes"][0]


def test_neither_a_passing_failure_nor_a_vessel_that_cannot_leave_stops_the_flow(flow_cli, port):
    port.settings(TWO_BERTHS).load(
        "calls", "vessel,berth,ata,etd", f"STUCK,N1,{stamp(-3)},{stamp(3)}"
    )
    port.plan(-1)
    no_pilots = 'shifts = [{start = "00:00", end = "24:00", max_pilots = 0}]'
    port.settings(TWO_BERTHS.replace("shifts = []", no_pilots))
    in_the_way = port.workspace.store / "draft.duckdb"
    in_the_way.mkdir()

    class Mend(logging.Handler):
        def emit(self, record):
            in_the_way.rmdir()

    retries, mend = logging.getLogger("berthwise.flows.tasks"), Mend()
    retries.addHandler(mend)
    try:
        ran = flow_cli("-w", port.root, "run", *AS_OF)
    finally:
        retries.removeHandler(mend)
    assert (ran.code, ran.err.count("Trying again")) == (0, 1)
    assert "STUCK has no departure" in ran.out
    assert port.rows("SELECT schedule_id, vessel FROM current_schedule") == [(2, "STUCK")]


@pytest.fixture
def service():
    """Has tides until the plan's first hour, and nothing else."""

    class Tides(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if "begin_date=20250309&end_date=20250317" in self.path else 404)
            self.end_headers()
            levels = [{"t": f"2025-03-10 0{hour}:00", "v": "1.5"} for hour in (0, 1)]
            self.wfile.write(json.dumps({"predictions": levels}).encode())

    with HTTPServer(("127.0.0.1", 0), Tides) as server:
        Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('source = "digitraffic"', "needs a locode"),
        ('source = "dma", station = "1"', "station is for noaa-tides"),
        ('source = "dma", days = [0, -1]', "earlier day first"),
    ],
)
def test_a_wrong_source_is_named(cli, port, source, message):
    port.settings(f'timezone = "UTC"\n[daily]\nsources = [{{ {source} }}]')
    ran = cli("-w", port.root, "run")
    assert (ran.code, message in ran.err) == (2, True)


@pytest.fixture
def told(flow_cli, port):
    """Gives the notices since it was last asked, which both a mail and a webhook must have had."""
    from prefect.blocks.system import Secret

    with mail_receiver() as mail, webhook_receiver() as hook:
        Secret(value=hook.url).save("desk", overwrite=True)
        entries = f'[[to]]\nsecret = "desk"\n[[to]]\nurl = "{mail.url}"'
        (port.root / "notices.toml").write_text(entries)

        def since():
            got = [(each["title"], each["message"]) for each in hook.got]
            assert got == [
                (each["Subject"], each.get_content().replace("\r", "").strip()) for each in mail.got
            ]
            hook.got.clear()
            mail.got.clear()
            return got

        yield since


def test_each_morning_sends_one_notice_and_emits_its_event(flow_cli, prefect, port, told):
    from berthwise.flows.daily import daily  # Prefect must first be told where its server is.

    ship, header = "<i>A</i> & *B*", "call_ref,vessel,berth,eta,known_at"
    port.settings(f"{TWO_BERTHS}[daily]\nwatch = true")
    port.load("calls", header, f"1,{ship},N1,{stamp(9)},{stamp(-2)}")
    port.plan(-1)
    inbox = port.workspace.inbox
    (inbox / "late.csv").write_text(f"{header}\n1,{ship},N1,{stamp(11)},{stamp(-0.5)}\n")
    ran = flow_cli("-w", port.root, "run", *AS_OF)
    ((title, body),) = told()
    assert title == "Port: schedule 2 is published, with 1 change"
    assert f"- {ship}: at N1, berths Mon 10 11:00 (2 h later)" in body

    (inbox / "notes.txt").write_text("not a table")
    assert daily(port.root, as_of=at(1), on_news=True).schedule_ids == []
    ((title, body),) = told()
    assert (title, "notes.txt" in body) == ("Port: a file was set aside", True)

    port.settings("timezone = 'Mars'")
    broken = flow_cli("-w", port.root, "run")
    ((title, body),) = told()
    assert (broken.code, title) == (2, "Port: the daily run failed")
    assert "'Mars' is not a time zone" in body and "The published plan is schedule 2" in body
    port.settings("timezone = 'Venus'")
    with pytest.raises(InputError):
        daily(port.root)
    assert ["Venus" in body for _, body in told()] == [True]
    assert port.rows("SELECT state, load_ids, schedule_ids FROM runs ORDER BY run_id") == [
        ("completed", [2], [2]),
        ("completed", [], []),
        *[("failed", [], [])] * 2,
    ]
    assert port.rows("SELECT count(DISTINCT flow_run_id) FROM runs") == [(3,)]

    for _ in range(300):
        events = ask(prefect, "events", filter={"event": {"prefix": ["berthwise."]}})["events"]
        own = [each for each in events if each["payload"]["workspace"] == str(port.root)]
        if len(own) == 4:
            break
        time.sleep(0.2)
    assert sorted(each["event"].removeprefix("berthwise.") for each in own) == [
        "file.set-aside",
        "plan.published",
        *["run.failed"] * 2,
    ]
    kept = [path.read_bytes() for path in port.root.rglob("*") if path.is_file()]
    said = f"{ran} {broken} {events} {ask(prefect, 'logs', sort='TIMESTAMP_DESC')}".encode()
    assert not any(PASSWORD.encode() in each for each in (*kept, said))


def test_a_plan_that_is_held_back_is_told_and_names_its_states(flow_cli, prefect, port, told):
    port.settings(TWO_BERTHS.replace("shifts = []", ""))
    port.load("calls", "vessel,berth,eta", f"<A>,N1,{stamp(9)}")
    port.plan(-1)
    ran = flow_cli("-w", port.root, "run", *AS_OF, "--time-limit", 1e-9, "--json")
    assert (ran.code, ran.json["published"], ran.json["held_back"]) == (0, False, True), ran.err
    (warning,) = ran.json["warnings"]
    assert warning.startswith("Schedule 2 is held back") and warning in ran.err
    ((title, body),) = told()
    assert (title, body.splitlines()[0]) == ("Port: schedule 2 is held back", warning)
    assert "The published plan is schedule 1" in body
    runs = {run["name"]: run for run in task_runs(prefect, 14)}
    publish, report = runs["publish port-call"], runs["report port-call"]
    assert [each["id"] for each in report["task_inputs"]["stored"]] == [publish["id"]]
    (flow,) = ask(prefect, "flow_runs", flow_runs={"id": {"any_": [publish["flow_run_id"]]}})
    for state in (publish["state"], flow["state"]):
        assert (state["type"], state["name"], state["message"]) == (
            "COMPLETED",
            "HeldBack",
            warning,
        )
