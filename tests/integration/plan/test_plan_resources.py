"""Tides, closures, tugs and boatmen, from the settings and the warehouse to the plan."""

import numpy as np
import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.plan.tide_table import Tide
from berthwise.warehouse.database import writing
from ports import TWO_BERTHS, at, stamp

HEADER = "vessel,berth,length_m,draught_m,eta,etd,ata"
SHALLOW = TWO_BERTHS + "[channel]\ndepth_m = 11\nunder_keel_clearance_m = 1\n"


def call(vessel, eta, etd, berth="N1", length=150, draught=8, there=False):
    ata = stamp(eta) if there else ""
    return f"{vessel},{berth},{length},{draught},{stamp(eta)},{stamp(etd)},{ata}"


def closure(first, last):
    return f'closures = [{{ start = {stamp(first)}, end = "{stamp(last)}" }}]\n'


def tides(port, until):
    """Low water of 0 m at midnight and noon, and high water of 4 m between."""
    with writing(port.workspace) as connection:
        for n in range(until // 6 + 1):
            row = [at(6 * n), 4 * (n % 2), "high" if n % 2 else "low"]
            connection.execute("INSERT INTO internal.tide_rows VALUES (1, 1, ?, ?, ?)", row)


def test_heights_are_interpolated_only_between_near_points():
    tide = Tide(
        3600 * np.array([0, 6, 12, 13, 40.0]),
        np.array([0, 4, 1, 2, 3.0]),
        np.array([-1, 1, -1, 0, 0]),
    )
    heights = tide.heights(3600 * np.array([-1, 2, 6, 12.25, 20, 41]))
    np.testing.assert_allclose(heights, [np.nan, 1, 4, 1.25, np.nan, np.nan])


def test_a_deep_vessel_moves_only_with_enough_water_all_the_way(port):
    port.settings(SHALLOW.replace("depth_m = 14", "depth_m = 16"))
    deepest = call("DEEPEST", 2, 7, draught=15)
    port.load(
        "calls", HEADER, call("DEEP", 2, 7, draught=11.9), call("LIGHT", 2, 11, "N2"), deepest
    )
    tides(port, 96)
    calls = port.planned()
    deep, light = calls["DEEP"], calls["LIGHT"]
    assert (deep.inbound_at, deep.departs_at, deep.held_by) == (at(3), at(15), ("tide",))
    assert (light.inbound_at, light.departs_at) == (at(1), at(11))
    assert "never deep enough" in calls["DEEPEST"].unserved_reason


def test_no_tide_data_is_said_and_never_taken_for_high_water(port):
    calls = (
        call("HERE", -5, 3, "N2", draught=12, there=True),
        call("DEEP", 2, 7, draught=12),
        call("LIGHT", 2, 7),
    )
    port.settings(SHALLOW).load("calls", HEADER, *calls)
    schedule = port.plan()
    calls = {each.vessel: each for each in schedule.calls}
    assert "12 m needs the tide, and there is no tide data" in calls["DEEP"].unserved_reason
    assert (calls["HERE"].departs_at, calls["LIGHT"].departs_at) == (None, at(7))
    assert "HERE has no departure in the plan" in schedule.version.summary.notes[0]


def test_a_closed_channel_holds_every_movement(port):
    port.settings(f"{TWO_BERTHS}[channel]\n{closure(1.9, 4.1)}").load(
        "calls", HEADER, call("A", 2, 9)
    )
    assert port.planned()["A"].inbound_at == at(4.25)


@pytest.mark.parametrize("leaves", [9, 200])
def test_a_call_keeps_clear_of_a_berths_closure(port, leaves):
    port.settings(TWO_BERTHS + closure(leaves - 1, leaves + 20))
    port.load("calls", HEADER, call("A", 2, leaves, "N2"))
    assert port.planned()["A"].berth_id == "N1"


def test_a_vessel_alongside_outstays_a_closure_and_the_next_waits_for_its_end(port):
    port.settings(TWO_BERTHS.replace('"North"', '"South"', 1) + closure(1, 8))
    port.load("calls", HEADER, call("HERE", -5, 3, "N2", there=True), call("NEXT", 4, 9, "N2"))
    schedule = port.plan()
    assert (schedule.calls[0].departs_at, schedule.calls[1].berthed_at) == (at(3), at(8))
    assert "HERE is still at N2 during a closure" in schedule.version.summary.notes[0]


def test_a_closure_must_end_after_it_starts(port):
    with pytest.raises(InputError, match="closures of N2: the closure from"):
        port.settings(TWO_BERTHS + closure(5, 2)).workspace.port()


def test_tugs_go_by_length_and_every_unit_is_named(port):
    classes = "[{ from_length_m = 120, tugs = 1 }, { from_length_m = 220, tugs = 2 }]"
    port.settings(f"{TWO_BERTHS}[tugs]\nsize = 2\nby_length = {classes}\n[boatmen]\nsize = 2\n")
    port.load("calls", HEADER, call("LARGE", 2, 9, length=250), call("SMALL", 2.5, 20, "N2"))
    schedule = port.plan()
    inward = [
        (a.vessel, a.kind, a.resource, a.ends_at)
        for a in schedule.activities
        if a.starts_at < at(2) and a.resource_kind in ("tug", "boatmen")
    ]
    assert inward == [
        ("LARGE", "towage", "tug 1", at(2)),
        ("LARGE", "towage", "tug 2", at(2)),
        ("LARGE", "mooring", "boatmen 1", at(2)),
    ]
    assert (schedule.calls[1].waiting_h, schedule.calls[1].held_by) == (0.5, ("tug",))
