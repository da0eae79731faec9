"""The order in which days arrive, and what arrives after a plan's time, change nothing."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from berthwise.tasks.demo import harbour
from berthwise.tasks.demo.craft import tugs_for
from berthwise.tasks.demo.tracks import Faults, ais_feed
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import PlanRequest
from ports import AIS_HEADER, MIDNIGHT, TestPort, at, stamp

DAYS = 6
SETTINGS = f"""timezone = "UTC"
pilot_boarding = {list(harbour.BOARDING)}
[tugs]
size = 6
[boatmen]
size = 4
"""
TABLES = (
    "berth_stays",
    "anchorage_waits",
    "movements",
    "tug_jobs",
    "port_calls",
    "duration_estimates",
)
RNG = np.random.default_rng(3)
CALLS = simulate_calls(RNG, 24 * DAYS)
FEED = ais_feed(RNG, CALLS, MIDNIGHT, 24 * DAYS, Faults(lost=0.2, stray=0.005, outages_a_week=3))


def new_port(folder):
    port = TestPort(folder / "port").settings(SETTINGS)
    port.workspace.add_places([quay.berth for quay in harbour.quays()], [], "")
    return port


def load(port, first_h, last_h):
    span = pl.col("BaseDateTime").is_between(pl.lit(stamp(first_h)), pl.lit(stamp(last_h)), "left")
    port.load("ais", FEED.filter(span).write_csv().encode())
    return derive(port.workspace)


def history(port):
    return [
        port.rows(f"SELECT COLUMNS(lambda c: c != 'load_id') FROM {t} ORDER BY ALL") for t in TABLES
    ]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    port = new_port(tmp_path_factory.mktemp("whole"))
    load(port, 0, 24 * DAYS)
    return port


def test_any_order_of_files_equals_one_rebuild(whole, port):
    port.settings(whole.workspace.settings.read_text())
    spans = [(72, 96), (0, 24), (96, 107), (24, 72), (107, 144)]
    assert [load(port, *span).ais_days_read for span in spans] == [1, 1, 2, 4, 3]
    assert history(port) == history(whole)
    assert all(history(whole))
    assert derive(port.workspace).ais_days_read == 0


def test_later_positions_change_neither_a_plan_nor_an_id(whole, tmp_path):
    """The plan's time is half an hour after a ship berths: less than `min_stop`."""
    latest = next(call for call in CALLS if call.arrived > 100)
    hour = round(latest.arrived + 0.5, 2)
    port, order = new_port(tmp_path), PlanRequest(as_of=at(hour) - timedelta(seconds=1))
    load(port, 0, hour)
    instance = build_problem(port.workspace, order).problem.instance
    assert latest.ship.name in [call.id for call in instance.calls]
    assert build_problem(whole.workspace, order).problem.instance == instance
    ids = "SELECT stay_id, call_id FROM berth_stays"
    assert set(port.rows(ids)) < set(whole.rows(ids))


def test_a_plan_takes_tugs_and_their_times_from_history(whole):
    built = build_problem(whole.workspace, PlanRequest(as_of=at(24 * DAYS - 1)))
    problem, calls = built.problem, built.context.calls(built.problem.grid)
    leaving = [
        (listed.outbound, call.size.length_m)
        for listed, call in zip(problem.instance.calls, calls, strict=True)
        if listed.outbound
    ]
    assert {move.tugs for move, _ in leaving} > {1}
    assert all(move.tugs == tugs_for(length_m) for move, length_m in leaving)
    assert all(move.towage in (2, 3) and move.mooring == 1 for move, _ in leaving)
    assert all("median (ais)" in call.options[0].towage.source for call in calls)


def test_old_days_are_read_again_when_a_vessel_turns_out_to_be_a_ship(port):
    def lying(mmsi, first_h, kind):
        return [f"{mmsi},{stamp(first_h + n / 2)},52,4,0,0,0,A{mmsi},,,{kind}" for n in range(6)]

    port.load("ais", AIS_HEADER, *lying(211000001, 0, ""), *lying(211000002, 0, 70))
    assert derive(port.workspace).berth_stays == 1
    port.load("ais", AIS_HEADER, *lying(211000001, 240, 70))
    assert derive(port.workspace).berth_stays == 3
    port.settings('timezone = "UTC"\n[detection]\nmin_length_m = 1\nstill_speed_kn = 0.1')
    assert derive(port.workspace).ais_days_read == 2
