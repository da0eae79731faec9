"""Plans and backtests that rest on what was learned from cargo, stated times and job logs."""

import csv
import sys
from datetime import timedelta

import numpy as np
import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.estimate.learned_settings import with_learned_settings
from berthwise.tasks.plan.build import building
from berthwise.tasks.plan.request import PlanRequest
from berthwise.warehouse.database import reading
from ports import TWO_BERTHS, at, stamp

HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)


def calls_of(port):
    with building(port.workspace, PlanRequest(as_of=at(0))) as built:
        return {call.name: call for call in built.context.calls(built.problem.grid)}


def handling_of(port):
    return {name: call.options[0].handling for name, call in calls_of(port).items()}


def test_cargo_sets_the_stay_and_a_backtest_sees_only_what_was_announced(port, cli, tmp_path):
    """Grain goes at 200 t an hour and ore at 800. LATE's tonnes were revised after she berthed."""
    random, rows = np.random.default_rng(0), []
    for n in range(520):
        cargo, pace = (("grain", 200), ("ore", 800))[random.integers(2)]
        tonnes, came = round(random.uniform(2000, 8000)), -4300 + 8 * n
        left = came + tonnes / pace * random.lognormal(0, 0.05)
        rows.append(f",P{n},N1,,{stamp(came)},{stamp(left)},{cargo},{tonnes},")
    port.settings(TWO_BERTHS).load(
        "calls",
        "call_ref,vessel,berth,eta,ata,atd,commodity,tonnes,known_at",
        *rows,
        f",GRAIN,N1,{stamp(3)},,,grain,6000,",
        f",ORE,N1,{stamp(4)},,,ore,6000,",
        f",UNTOLD,N1,{stamp(5)},,,ore,,",
        f",HERE,N2,,{stamp(-10)},,grain,6000,",
        f"L,=LATE,N1,{stamp(-44)},,,grain,3000,{stamp(-90)}",
        f"L,=LATE,N1,,{stamp(-44)},{stamp(-9)},grain,7000,{stamp(-8)}",
    )
    stays = handling_of(port)
    hours = [stays[name].duration / HOUR for name in ("GRAIN", "ORE", "HERE")]
    assert hours == pytest.approx([30, 7.5, 20], rel=0.15)
    assert stays["ORE"].source == "learned median (cargo, tonnes, berth, time)"
    assert stays["HERE"].source.endswith("given the time alongside")
    assert stays["UNTOLD"].source == "berth median (records)"
    assert len(list((port.workspace.store / "fits").iterdir())) == 1

    file = tmp_path / "predictions.csv"
    days = ("backtest", "--from", "2025-03-08", "--to", "2025-03-08", "-w", port.root)
    report = cli(*days, "--estimates-only", "--predictions", file, "--json").json
    assert (report["days"], report["estimates"][0]["tested"]) == ([], 1)
    (row,) = (r for r in csv.DictReader(file.read_text().splitlines()) if r["kind"] == "handling")
    assert (row["vessel"], row["arrived_at"]) == ("'=LATE", "2025-03-08T04:00:00+00:00")
    assert (float(row["actual_h"]), float(row["p50_h"])) == (35, pytest.approx(15, rel=0.15))
    assert "--predictions" in cli(*days, "--predictions", tmp_path / "no" / "such.csv").err


def test_the_time_left_is_that_of_the_stays_that_lasted_as_long(port, monkeypatch):
    monkeypatch.setitem(sys.modules, "lightgbm", None)  # Thin history must not import it.
    lengths = [30, 4, 4, 4] * 6
    past = [
        f"P{n},N1,{stamp(-4200 + 168 * n)},{stamp(-4200 + 168 * n + h)}"
        for n, h in enumerate(lengths)
    ]
    here = [f"NEW,N1,{stamp(-1)},", f"LONG,N2,{stamp(-10)},"]
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,ata,atd", *past, *here)
    stays = handling_of(port)
    assert [stays[name].duration / HOUR for name in ("NEW", "LONG")] == [3, 20]
    assert stays["LONG"].source == "terminal median (records), given the time alongside"


def test_stated_times_are_corrected_by_how_they_turned_out_before_any_revision(port, cli):
    """Each ship stated 8 h, took 12, and had her departure revised to the truth as she left."""
    rows = []
    for n in range(32):
        came = -900 + 24 * n
        rows.append(f"C{n},P{n},N1,{stamp(came)},{stamp(came + 8)},,,{stamp(came - 5)}")
        times = ",".join(map(stamp, (came + 12, came, came + 12, came + 12)))
        rows.append(f"C{n},P{n},N1,,{times}")
    port.settings(TWO_BERTHS).load(
        "calls",
        "call_ref,vessel,berth,eta,etd,ata,atd,known_at",
        *rows,
        f"A,COMING,N1,{stamp(3)},{stamp(13)},,,{stamp(-5)}",
        f"B,HERE,N2,,{stamp(2)},{stamp(-6)},,{stamp(-5)}",
        f"D,TOLD,N2,{stamp(20)},{stamp(30)},,,{stamp(-5)}",
    )
    cli("calls", "update", "TOLD", "--etd", stamp(26), "--known-at", stamp(-1), "-w", port.root)
    calls = calls_of(port)
    stays = [calls[name].options[0].handling for name in ("COMING", "HERE", "TOLD")]
    assert [each.duration / HOUR for each in stays] == [15, 6, 6]
    assert [each.source for each in stays[1:]] == [
        "stated, corrected to the median (records)",
        "stated",
    ]
    assert not calls["COMING"].departure_guessed


def test_job_logs_and_tug_counts_give_towage_pilotage_and_tugs(port):
    def job(n, way, minutes, tonnage, tugs, pilot=""):
        times = f"{stamp(-200 + n)},{stamp(-200 + n + minutes / 60)}"
        return f"{times},{way},n1,{tonnage},{tugs},{pilot}"

    port.settings(f"{TWO_BERTHS}[tugs]\nsize = 4\n").load(
        "jobs",
        "started_at,ended_at,movement,berth,gross_tonnage,tugs,pilot_names",
        *(job(n, "in", 45, 90_000, 3) for n in range(5)),
        *(job(10 + n, "out", 15, 20_000, 1) for n in range(5)),
        *(job(20 + n, "in", 120, "", "", "7") for n in range(3)),
        *(job(300 + n, "in", 600, 90_000, 4) for n in range(9)),
    )
    ships = [
        f"{name},N1,{stamp(5)},150,{gt}" for name, gt in (("BIG", 1e5), ("MID", 2e4), ("TINY", 900))
    ]
    port.load("calls", "vessel,berth,eta,length_m,gross_tonnage", *ships)
    calls = calls_of(port)
    assert [calls[name].tugs for name in ("BIG", "MID", "TINY")] == [3, 1, 0]
    option = calls["BIG"].options[0]
    times = (option.towage_for("in"), option.towage_for("out"), option.inbound)
    assert [each.duration / MINUTE for each in times] == [45, 15, 120]
    assert {each.source for each in times} == {"berth median (jobs)"}
    past = [f"P{n},N1,{stamp(-99 + 9 * n)},{stamp(-95 + 9 * n)},1e5,2,2" for n in range(2)]
    port.load("calls", "vessel,berth,ata,atd,gross_tonnage,tugs_in,tugs_out", *past)
    assert calls_of(port)["BIG"].tugs == 2


def test_rates_and_repositioning_come_from_history_unless_they_are_stated(port):
    """The berths lie 5 miles apart. Each call makes 50 moves, and works 900 t, an hour."""

    def learned(model, settings):
        berths = "".join(
            f'[[berths]]\nid = "{name}"\nposition = [{latitude}, 4]\n'
            for name, latitude in (("A", 52), ("B", 52 + 5 / 60.1))
        )
        port.settings(f'timezone = "UTC"\n{berths}{settings}')
        derive_if_stale(port.workspace)
        with reading(port.workspace) as connection:
            return with_learned_settings(connection, port.workspace.port(), at(0), model)

    rows = [
        f"P{n},{'AB'[n % 2]},{stamp(-400 + 8 * n)},{stamp(-388 + 8 * n)},600,10800"
        for n in range(40)
    ]
    port.load("calls", "vessel,berth,ata,atd,moves,tonnes", *rows)
    quay = '[quay]\nlength_m = 900\ncranes = [{ id = "1" }, { id = "2" }]\n'
    filled, (note,) = learned("cranes", quay)
    assert filled.quay.moves_per_hour == 25 and "2 cranes" in note
    assert learned("cranes", f"{quay}moves_per_hour = 28")[1] == []
    position = '[[bulk.positions]]\nid = "a"\nlength_m = 200\ndepth_m = 12\n'
    assert learned("laycan", position)[0].bulk.positions[0].tonnes_per_hour == 900
    with pytest.raises(InputError, match="'Z' has no tonnes_per_hour, and only 0 past calls"):
        learned("laycan", position.replace('"a"', '"Z"'))
    stated = '[boatmen]\nsize = 1\nrepositioning = { same_direction = "5min" }'
    filled, (note,) = learned("port-call", f"[tugs]\nsize = 2\n{stated}")
    assert filled.tugs.repositioning.longest == 40 * MINUTE and "tugs 40min" in note
    assert filled.boatmen.repositioning.same_direction == 5 * MINUTE
