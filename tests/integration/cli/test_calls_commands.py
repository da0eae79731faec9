"""A person corrects a call with one command, whatever its source."""

import shutil
from datetime import datetime, timedelta
from functools import partial

import pytest

from ports import AIS_HEADER, ROOT, SHARED, TWO_BERTHS, at, stamp

HEADER = "call_ref,vessel,berth,eta,etd"
LOG = 'layout = "movements"\ntimes = "scheduled"\nshift_separator = ">"'


@pytest.fixture
def run(cli, port):
    port.settings(TWO_BERTHS)
    return partial(cli, "-w", port.root)


def correct(run, *words, known=-1):
    ran = run("calls", *words, "--known-at", stamp(known), "--json")
    assert ran.code == 0, ran.err
    return ran.json


def listed(run, hour, *keys):
    calls = run("calls", "list", "--as-of", stamp(hour), "--all", "--json").json
    return [tuple(call[key] for key in ("vessel_name", *keys)) for call in calls]


def iso(hour):
    return at(hour).isoformat()


def test_a_correction_outlasts_a_repeat_yields_to_news_and_can_be_removed(port, run):
    def snapshot(known, eta):
        rows = (f"1,A,N1,{stamp(eta)},{stamp(30)}", f"2,B,N2,{stamp(9)},{stamp(20)}")
        port.load("calls", HEADER, *rows, mapping=f'snapshot = true\nknown_at = "{stamp(known)}"')

    snapshot(-9, 8)
    changed = correct(run, "update", "mv a", "--eta", stamp(14), "--berth", "n2", "--note", "Agent")
    assert [changed["call"][key] for key in ("etd", "berth", "note")] == [iso(30), "N2", "Agent"]
    cancelled = correct(run, "cancel", "2")
    snapshot(1, 8)
    assert listed(run, 2, "status", "eta") == [
        ("B", "cancelled", iso(9)),
        ("A", "expected", iso(14)),
    ]
    snapshot(3, 11)
    assert run("loads", "remove", cancelled["load_id"]).code == 0
    assert listed(run, 4, "status", "eta", "berth") == [
        ("B", "expected", iso(9), "N2"),
        ("A", "expected", iso(11), "N2"),
    ]


def test_a_log_is_corrected_and_an_added_call_is_revised_by_the_log(port, run):
    header = "time,movement,berth,vessel"
    moves = [(8, "in,N1,A"), (12, "out,N1,A"), (9, "in,N2,B"), (15, "shift,N2>N1,B")]
    port.load("calls", header, *(f"{stamp(h)},{rest}" for h, rest in moves), mapping=LOG)
    correct(run, "update", "A", "--late", "6h")
    correct(run, "cancel", "B")
    correct(run, "add", "C", "--eta", stamp(20), "--berth", "N2", "--draught", "7.5")
    plan = port.planned()
    assert {name: call.berthed_at for name, call in plan.items()} == {"A": at(14), "C": at(20)}
    assert plan["A"].departs_at == at(18)
    port.load("calls", header, f"{stamp(8)},in,N1,A", f"{stamp(22)},in,N2,C", mapping=LOG)
    assert listed(run, 0, "status", "eta", "draught_m")[1:] == [
        ("A", "expected", iso(14), None),
        ("B", "cancelled", iso(15), None),
        ("C", "expected", iso(22), 7.5),
    ]


def test_a_correction_overrides_a_stay_from_ais(port, run):
    port.settings(TWO_BERTHS + "position = [52, 4]\n")
    fixes = (f"211000001,{stamp(n / 6)},52,4,0,0,90,A,,,70" for n in range(61))
    port.load("ais", AIS_HEADER, *fixes)
    stays = "SELECT berth_id, arrived_at, departed_at FROM berth_stays"
    correct(run, "update", "A", "--ata", stamp(-2), "--atd", stamp(8), "--berth", "N1", known=11)
    assert port.rows(stays) == [("N1", at(-2), at(8))]
    correct(run, "cancel", "A", known=12)
    assert port.rows(stays) == []


def test_a_mistake_gets_a_remedy_and_stores_nothing(port, run):
    rows = (f"{n},FERRY,N1,{stamp(hour)},{stamp(hour + 2)}" for n, hour in (("F1", 5), ("F2", 25)))
    port.load("calls", HEADER, *rows)
    for words, said in [
        (("cancel", "FERRY"), ("could be 2 calls", "reference F1", "reference F2")),
        (("cancel", "FERY"), ("No call has", "Did you mean 'FERRY'")),
        (("update", "F1"), ("nothing to change",)),
        (("update", "F1", "--berth", "N11"), ("lists no berth 'N11'",)),
        (("update", "F1", "--etd", stamp(1)), ("before it arrives",)),
        (("update", "F1", "--ata", stamp(5)), ("cannot have happened",)),
        (("add", "FERRY", "--eta", stamp(5)), ("listed already",)),
    ]:
        ran = run("calls", *words, "--known-at", stamp(0))
        assert ran.code == 2
        assert all(part in ran.err for part in said), ran.err
    assert port.rows("SELECT count(*) FROM loads") == [(1,)]


def late_and_cancelled_survive_the_next_run(run, plan):
    """Puts off one ship of the plan and cancels another, with no flag but the change itself."""
    names = [call["vessel"] for call in plan["calls"]]
    as_of = datetime.fromisoformat(plan["as_of"])
    late, off, *_ = (
        call
        for call in plan["calls"]
        if call["status"] == "planned"
        and sum(name.startswith(call["vessel"]) for name in names) == 1
        and datetime.fromisoformat(call["requested_at"]) > as_of + timedelta(hours=3)
    )
    for words in (("update", late["vessel"], "--late", "6h"), ("cancel", off["vessel"])):
        ran = run("calls", *words)
        assert ran.code == 0, ran.err
    asked = datetime.fromisoformat(late["requested_at"]) + timedelta(hours=6)
    for command, then in (("plan", as_of), ("run", as_of + timedelta(hours=2))):
        ran = run(command, "--as-of", then.isoformat(), "--time-limit", 2, "--json")
        assert ran.code == 0, ran.err
        calls = {call["stay_id"]: call for call in ran.json["calls"]}
        assert datetime.fromisoformat(calls[late["stay_id"]]["requested_at"]) == asked
        assert off["stay_id"] not in calls


def test_on_the_demo(demo, flow_cli, tmp_path):
    run = partial(flow_cli, "-w", shutil.copytree(demo[0], tmp_path / "copy"))
    late_and_cancelled_survive_the_next_run(run, run("schedules", "show", "--json").json)


@pytest.mark.realdata
def test_on_tokyo(flow_cli, port):
    run = partial(flow_cli, "-w", port.settings('timezone = "Asia/Tokyo"').root)
    log = SHARED / "data/calls/tokyo_movements_2026.csv"
    run("ingest", "calls", log, "--mapping", ROOT / "examples/mappings/tokyo.toml")
    run("discover")
    plan = run("plan", "--as-of", "2026-08-04T06:00", "--time-limit", 2, "--json").json
    late_and_cancelled_survive_the_next_run(run, plan)
