import csv
import io
import subprocess
import sys

import pytest

from ports import AIS_HEADER, TWO_BERTHS, stamp

NAMES = ("=1+1", "O'Brien; --", "[bold]x[/bold]", "\x1b[2Jx")


@pytest.fixture
def planned(cli, port, monkeypatch):
    lines = (f"{name},N1,{stamp(3 + 4 * n)},{stamp(5 + 4 * n)}" for n, name in enumerate(NAMES))
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,eta,etd", *lines)
    monkeypatch.setenv("BERTHWISE_WORKSPACE", str(port.root))
    return cli("plan", "--as-of", "2025-03-10T00:00", "--json")


def test_init_writes_what_it_is_told_and_overwrites_nothing(cli, tmp_path):
    arguments = (
        "init",
        "p",
        "--timezone",
        "Asia/Tokyo",
        "--name",
        'The "$port"',
        "--bbox",
        "-95.35,29,-94.35,29.85",
    )
    assert cli(*arguments).code == 0
    text = (tmp_path / "p/port.toml").read_text()
    assert 'name = "The \\"$port\\""' in text and "bbox = [-95.35, 29.0, -94.35, 29.85]" in text
    assert (cli(*arguments).code, (tmp_path / "p/port.toml").read_text()) == (2, text)
    assert cli("-w", "p", "sql", "SELECT count(*) AS n FROM loads", "--json").json == [{"n": 0}]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("init", "p", "--timezone", "Tokyo"), "Did you mean 'Asia/Tokyo'?"),
        (("init", "p", "--timezone", "UTC", "--bbox", "1,2,3"), "--bbox: '1,2,3' is not W,S,E,N"),
        (("derive",), "is not a workspace"),
        (("ingest", "ais", "none.csv", "-w", "port"), "none.csv: cannot be read"),
        (("ingest", "call", "none.csv", "-w", "port"), "Did you mean 'calls'?"),
        (("plan", "--as-of", "tomorrow", "-w", "port"), "--as-of: 'tomorrow' is not a time"),
        (("plan", "--replay", "2025-13-01", "-w", "port"), "--replay: '2025-13-01' is not a date"),
        (("plan", "--horizon", "48", "-w", "port"), "--horizon: '48' is not a duration"),
        (("plan", "--model", "portcall", "-w", "port"), "Did you mean 'port-call'?"),
        (("plan", "--method", "fifo", "-w", "port"), "no method 'fifo'"),
        (("plan", "--time-limit", "0", "-w", "port"), "above 0"),
        (("schedules", "show", "-w", "port"), "No schedule is stored yet"),
        (("sql", "SELECT nope", "-w", "port"), "nope"),
        (("sql", "DELETE FROM loads", "-w", "port"), "read-only"),
        (("solve", "port/port.toml"), "not valid JSON"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, port, arguments, said):
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err
    assert "Traceback" not in ran.err


def test_ingest_counts_add_up_over_several_files(cli, port):
    files = [port.file(f"vessel,eta\nA,{stamp(1)}\n{name},{stamp(2)}\nC,soon\n") for name in "BD"]
    counts = cli("ingest", "calls", *files, "--json", "-w", port.root).json
    assert [
        counts[f"rows_{name}"] for name in ("read", "loaded", "duplicate", "skipped", "rejected")
    ] == [6, 3, 1, 0, 2]


def test_a_mostly_rejected_file_fails_the_command(cli, port):
    ran = cli("ingest", "calls", port.file("vessel,eta\nA,soon\n"), "-w", port.root)
    assert (ran.code, "line 2: eta is 'soon'" in ran.err) == (2, True)


def test_plan_prints_the_stored_version(cli, planned):
    assert [planned.json[key] for key in ("status", "objective", "bound", "gap")] == [
        "optimal",
        0,
        0,
        0,
    ]
    assert planned.json["activities"][0] == {
        "vessel": "=1+1",
        "kind": "inbound",
        "resource_kind": "channel",
        "resource": "channel",
        "start": "2025-03-10T02:00:00+00:00",
        "end": "2025-03-10T03:00:00+00:00",
        **dict.fromkeys(("quay_position_m", "quay_end_m", "batch", "tonnes")),
    }
    assert cli("schedules", "show", "1", "--json").json == planned.json
    assert "published" in cli("schedules", "list").out


def test_a_plan_for_the_wrong_time_says_which_to_ask_for_and_what_is_published(cli, port):
    port.settings(TWO_BERTHS)
    assert "Nothing is loaded yet" in cli("plan", "--as-of", stamp(99), "-w", port.root).out
    port.load("ais", AIS_HEADER, f"211000001,{stamp(1)},52,4,12,0,0,ALBA,,,70")
    ran = cli("plan", "--as-of", stamp(99), "-w", port.root)
    assert "Nothing is loaded yet" not in ran.out
    assert "The data covers 2025-03-10, but AIS does not say who is coming." in ran.err
    port.load("calls", "vessel,berth,eta", f"A,N1,{stamp(3)}", f"B,N1,{stamp(30)}")
    ran = cli("plan", "--as-of", stamp(999), "-w", port.root)
    assert "The data covers 2025-03-10 to 2025-03-11. To plan a time within that" in ran.err
    ran = cli("plan", "--as-of", stamp(0), "-w", port.root)
    assert "The data covers" not in ran.err
    assert "Not published: schedule 3 is as of a later time" in ran.err
    assert "berthwise schedules publish 4" in ran.err


def test_a_saving_says_how_much_of_it_is_calls_that_the_baseline_cannot_serve(port):
    rows = (f"LONG,N1,250,{stamp(3)},20", f"SHORT,N1,250,{stamp(4)},2")
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,length_m,eta,handling_h", *rows)
    assert "would leave unserved: 1, against 0." in " ".join(port.plan().version.summary.notes)


def test_a_stay_with_no_berth_does_not_send_the_user_to_discover(cli, port):
    rows = (f"A,,{stamp(1)},{stamp(5)}", f"B,S9,{stamp(1)},{stamp(5)}")
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,ata,atd", *rows)
    assert cli("derive", "--json", "-w", port.root).json["stays_at_unlisted_berths"] == 1


def test_users_text_stays_text(cli, planned):
    shown = cli("schedules", "show").out
    assert all(name in shown for name in NAMES[:3])
    assert "\x1b" not in shown
    exported = cli("sql", "SELECT vessel, -1 AS n FROM current_schedule", "--format", "csv").out
    assert list(csv.reader(io.StringIO(exported)))[1:3] == [["'=1+1", "-1"], ["O'Brien; --", "-1"]]


def test_sql_shows_times_in_the_ports_zone(cli, port):
    port.settings('timezone = "Asia/Tokyo"').load("calls", "vessel,eta", "A,2025-03-10T00:00Z")
    assert (
        "2025-03-10 09:00:00+09:00"
        in cli("sql", "SELECT eta FROM call_records", "-w", port.root).out
    )


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"prefect", "cvxpy", "pandera"}),
        (["sql", "SELECT 1"], {"prefect", "cvxpy", "pandera"}),
        (["plan"], {"prefect"}),
    ],
)
def test_commands_load_only_what_they_need(port, arguments, unwanted):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from "
        "berthwise.cli.main import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments],
        cwd=port.root,
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "typer" in loaded and not unwanted & loaded
