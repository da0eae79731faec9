import math
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.bulk import WorkingCalendar
from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.workspace import add_terminal
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.plan.builders.laycan.terminal import days_off, high_tides
from berthwise.tasks.plan.grid import Grid
from berthwise.tasks.plan.tide_table import Tide
from berthwise.warehouse.charters import read_batches, read_charters
from berthwise.warehouse.database import reading
from ports import at, stamp

HOUR = timedelta(hours=1)
TERMINAL = """timezone = "UTC"
[[bulk.positions]]
id = "B1"
length_m = 200
depth_m = 12
tonnes_per_hour = 1000
"""
HEADER = "vessel,arrival,tonnes,hangar,laytime,demurrage,despatch,length,draught"


def charter(name, hour, more="", tonnes=4000, length=150):
    return f"{name},{stamp(hour)},{tonnes},H,6,2400,1200,{length},9{more}"


def planned(port, as_of=0):
    return port.planned(as_of, model="laycan")


def known(port, hour):
    with reading(port.workspace) as connection:
        batches = read_batches(connection, at(hour))
        return [
            ((each.arrival_at - at(0)) / HOUR, batches[each.charter_id][0].tonnes)
            for each in read_charters(connection, at(hour))
        ]


def test_the_demos_files_give_a_stored_schedule(cli, port):
    for _ in range(2):
        add_terminal(port.workspace, "laycan", [])
    loads = [ingest_from_inbox(port.workspace, path) for path in new_files(port.workspace)]
    assert {load.kind: load.rows_rejected for load in loads} == {"charters": 0, "tides": 0}
    ran = cli("plan", "--model", "laycan", "--as-of", AS_OF.isoformat(), "-w", port.root)
    for said in ("The plan is optimal", "laycan ", "Loads from", "conveyor section East"):
        assert said in ran.out
    ((laycans, money, objective),) = port.rows(
        "SELECT count(laycan_from), sum(despatch - demurrage), min(objective) "
        "FROM current_schedule JOIN schedules USING (schedule_id)"
    )
    assert (laycans, money) == (2, pytest.approx(objective, abs=0.5))
    assert port.rows("SELECT count(tonnes), sum(tonnes) FROM schedule_activities") == port.rows(
        "SELECT count(*), sum(tonnes) FROM cargo_batches"
    )


def test_money_laycans_and_vessels_that_cannot_be_served(port):
    port.settings(TERMINAL).load(
        "charters",
        HEADER + ",status,positions,tide_dependent",
        charter("IN", -10, ",berthed,b1,yes", tonnes=2000, length=999),
        charter("NEXT", 0.5, ",,,"),
        charter("NEW", 0, ",new,,"),
        charter("LONG", 0, ",,,", length=250),
        charter("LOST", 0, ",,B11,"),
        charter("DEEP", 0, ",,,yes"),
        charter("GONE", -200, ",,,"),
        charter("FAR", 24 * 31, ",,,"),
    )
    schedule = port.plan(model="laycan")
    calls = {call.vessel: call for call in schedule.calls}
    # IN was due at -4, and NEXT is due six hours after the step that follows its arrival.
    assert (calls["IN"].status, calls["IN"].departs_at, calls["IN"].demurrage) == (
        "alongside",
        at(2),
        600,
    )
    assert (calls["NEXT"].berthed_at, calls["NEXT"].despatch) == (at(2), 50)
    new = calls["NEW"]
    assert (new.laycan_from, new.laycan_until, new.departs_at) == (at(6), at(54), at(57))
    assert "250 m long and draws 9 m, and fits none" in calls["LONG"].unserved_reason
    assert "Did you mean 'B1'" in calls["LOST"].unserved_reason
    assert "no tide data" in calls["DEEP"].unserved_reason
    assert len(calls) == 6
    notes = " ".join(schedule.version.summary.notes)
    assert "no news of them: GONE" in notes
    assert "IN is planned without regard to the tide" in notes


def test_sshex_stops_loading_and_laytime_over_the_weekend(port):
    friday_night = 4 * 24 + 22
    port.settings(TERMINAL).load(
        "charters", HEADER + ",terms", charter("A", friday_night, ",SSHEX")
    )
    call = planned(port)["A"]
    assert (call.departs_at, call.despatch) == (at(7 * 24 + 2), 100)
    # By Sunday it has used two hours of its laytime, and has loaded nothing.
    call = planned(port, 6 * 24)["A"]
    assert (call.berthed_at, call.demurrage, call.despatch) == (at(7 * 24), 0, 0)


def test_a_plan_uses_only_the_revisions_known_then(port):
    rows = (charter("A", 20, f",{stamp(-5)}"), charter("A", 30, f",{stamp(5)}", tonnes=1000))
    port.settings(TERMINAL).load("charters", HEADER + ",known_at", *rows)
    assert [known(port, hour) for hour in (-6, 0, 6)] == [[], [(20, 4000)], [(30, 1000)]]
    port.load("charters", HEADER, charter("A", 40))
    assert known(port, 7) == [(40, 4000)]


def test_maintenance_under_way_and_a_wait_that_cannot_be_kept(port):
    job = f'[[bulk.maintenance]]\nposition = "B1"\nduration = "100h"\nearliest = "{stamp(-9.5)}"'
    port.settings(TERMINAL + job).load("charters", HEADER, charter("A", 0))
    schedule = port.plan(model="laycan")
    assert schedule.calls[0].berthed_at == at(91)
    assert "may wait 14 days more" in schedule.version.summary.notes[0]


def test_days_off_follow_the_wall_clock():
    zone, grid = ZoneInfo("Europe/Amsterdam"), Grid(datetime(2026, 3, 23, tzinfo=UTC), HOUR)
    calendar = WorkingCalendar(holidays=(date(2026, 3, 29), date(2026, 10, 25)))
    spans = {
        f"{grid.time(start).astimezone(zone):%m-%d %H}": end - start
        for start, end in days_off(calendar, zone, grid, 0, 24 * 230)
    }
    days = ("03-28 00", "03-29 00", "04-04 00", "10-24 00", "10-25 00")
    assert [spans[day] for day in days] == [47, 23, 48, 49, 25]


def test_high_water_is_found_in_a_series():
    hours = np.arange(0, 30, 0.25)
    heights = np.round(2 * np.cos(2 * math.pi * (hours - 6.5) / 12), 1)
    tide = Tide(at(0).timestamp() + 3600 * hours, heights, 0 * hours)
    assert high_tides(tide, 3 * HOUR, Grid(at(0), HOUR), 48) == [(4, 9), (16, 21)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[bulk.calendar]\nweekend_from = "Fry 17:00"', "not a time of the week"),
        ('[bulk.calendar]\nholidays = ["25/12/2026"]', "is not a day"),
        ('[bulk]\ndecision_grid = [{ after = "1d", every = "90min" }]', "whole number of steps"),
        ('[[bulk.maintenance]]\nposition = "B2"\nduration = "1h"\nearliest = "x"', "names 'B2'"),
        ('[[bulk.maintenance]]\nposition = "B1"\nduration = "1h"\nearliest = "x"', "not a time"),
    ],
)
def test_wrong_settings_are_refused(port, text, said):
    with pytest.raises(InputError, match=said):
        port.settings(TERMINAL + text).workspace.port()


def test_a_port_without_positions_is_told_to_add_them(port):
    with pytest.raises(InputError, match="lists no bulk positions"):
        planned(port)
