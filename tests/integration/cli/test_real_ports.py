from datetime import UTC, datetime, timedelta

import pytest

from ports import ROOT, SHARED

pytestmark = pytest.mark.realdata


def steps(cli, *commands):
    for command in commands:
        ran = cli(*command, "-w", "p", "--json")
        assert ran.code == 0, ran.err
    return ran.json


def test_houston(cli):
    cli(
        "init",
        "p",
        "--timezone",
        "America/Chicago",
        "--bbox",
        "-95.35,29.0,-94.35,29.85",
        "--pilot-boarding",
        "29.31,-94.63",
    )
    ais = SHARED / "data/ais/noaa_2020-01-01_houston_galveston.csv.gz"
    plan = steps(
        cli, ("ingest", "ais", ais), ("discover",), ("derive",), ("plan", "--replay", "2020-01-01")
    )
    assert sum(call["status"] == "planned" for call in plan["calls"]) >= 12
    started = datetime.fromisoformat(plan["as_of"])
    in_channel = [
        call
        for call in plan["calls"]
        if call["inbound_at"] and datetime.fromisoformat(call["inbound_at"]) < started
    ]
    assert len(in_channel) >= 5 and all(call["waiting_h"] <= 1 for call in in_channel)
    for model in ("nautical", "berth-tug"):
        other = steps(cli, ("plan", "--replay", "2020-01-01", "--model", model))
        assert sum(call["status"] == "planned" for call in other["calls"]) >= 12
        assert "tug" in {each["resource_kind"] for each in other["activities"]}
    stays = steps(cli, ("sql", "FROM berth_stays"))
    assert sum(bool(stay["arrived_at"]) for stay in stays) >= 20
    assert sum(bool(stay["departed_at"]) for stay in stays) >= 25
    assert not [stay for stay in stays if stay["latitude"] < 29.36 and stay["longitude"] > -94.78]
    whole = {stay["mmsi"]: stay for stay in stays if stay["handling_h"]}
    for mmsi, times in {
        351106000: ((1, 31), (20, 5)),
        241294000: ((4, 0), (16, 2)),
        636017835: ((5, 17), (17, 17)),
    }.items():
        for column, time in zip(("arrived_at", "departed_at"), times, strict=True):
            error = datetime.fromisoformat(whole[mmsi][column]) - datetime(
                2020, 1, 1, *time, tzinfo=UTC
            )
            assert abs(error) <= timedelta(minutes=20)


def load(cli, name, timezone, file):
    cli("init", "p", "--timezone", timezone)
    mapping = ROOT / f"examples/mappings/{name}.toml"
    ingest = ("ingest", "calls", SHARED / "data/calls" / file, "--mapping", mapping)
    steps(cli, ingest, ("discover",), ("derive",))


def test_tokyo_reports_no_move_that_comes_from_a_guess(cli):
    load(cli, "tokyo", "Asia/Tokyo", "tokyo_movements_2026.csv")
    for day in range(3, 8):
        plan = steps(cli, ("plan", "--as-of", f"2026-08-0{day}T05:00", "--method", "fcfs"))
        presumed = {call["vessel"] for call in plan["calls"] if call["confirm_with"]}
        guesses = {call["departs_at"] for call in plan["calls"] if call["departure_guessed"]}
        assert presumed
        for change in steps(cli, ("schedules", "diff"))["changes"] if day > 3 else ():
            ends = [change["before"], change["after"]]
            if change["kind"] == "moved" and any(end["departure_guessed"] for end in ends):
                # Only news of its arrival can have moved it.
                assert change["departure_moved_h"] is None and change["vessel"] not in presumed
            if change["departure_moved_h"]:
                assert change["before"]["departs_at"] not in guesses
            assert not (change["kind"] == "gone" and change["before"]["confirm_with"])


def test_tokyo(cli):
    load(cli, "tokyo", "Asia/Tokyo", "tokyo_movements_2026.csv")
    plan = steps(cli, ("plan", "--as-of", "2026-08-10T00:00", "--time-limit", "5"))
    assert sum(call["status"] == "planned" for call in plan["calls"]) >= 50
    earlier = steps(
        cli,
        (
            "sql",
            "SELECT berth_id, count(*) AS n FROM berth_stays WHERE handling_h > 0 AND "
            "departed_at <= '2026-08-10' GROUP BY 1",
        ),
    )
    sizes = {row["berth_id"]: row["n"] for row in earlier}
    estimated = [
        call for call in plan["calls"] if (call["handling_source"] or "").startswith("berth median")
    ]
    assert estimated
    assert all(call["handling_sample_size"] == sizes[call["berth_id"]] for call in estimated)


def test_helsinki_keeps_cargo_off_the_ferry_berths_and_pilots_off_the_ferries(cli, tmp_path):
    cli("init", "p", "--timezone", "Europe/Helsinki")
    (mapping := tmp_path / "helsinki.toml").write_text('only.port = ["FIHEL"]')
    file = SHARED / "data/calls/digitraffic_portcalls_2025-03-03.json.gz"
    steps(cli, ("ingest", "calls", file, "--mapping", mapping), ("discover",))
    ferry_berths = ("ETELÄ", "NOKKA", "Jätkän", "VA8", "VC2")
    ferries = ("Finbo", "Finlandia", "Finnlady", "Finnmaid", "Gabriella", "Megastar", "MyStar")
    ferries += ("Silja", "Victoria", "Viking")
    for hour in ("05", "13"):
        when = ("--as-of", f"2025-03-03T{hour}:00", "--horizon", "60h")
        plan = steps(cli, ("plan", *when, "--draft", "--time-limit", "3"))
        piloted = {each["vessel"] for each in plan["activities"] if each["kind"] == "pilotage"}
        assert len(plan["calls"]) >= 15 and piloted
        for call in plan["calls"]:
            is_ferry = call["vessel"].startswith(ferries)
            assert call["berth_id"].startswith(ferry_berths) == is_ferry, call["vessel"]
            assert not (is_ferry and (call["vessel"] in piloted or call["held_by"]))
    # By the afternoon, two container ships are announced with no berth at all.
    assert sum(not call["requested_berth"] for call in plan["calls"]) == 2
