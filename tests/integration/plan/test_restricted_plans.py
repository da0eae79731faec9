"""Restrictions, weather and recorded closures, from their files to a stored plan."""

import pytest

from berthwise import api
from berthwise.schemas.errors import InputError
from berthwise.tasks.ingest.kinds.registry import kind_of
from berthwise.tasks.ingest.request import read_mapping
from ports import at, stamp

PORT = """
timezone = "UTC"
pilot_boarding = [1.0, -1.0]
[pilots]
shifts = []
[[berths]]
id = "Q1"
transit = "1h"
[[berths]]
id = "Q2"
transit = "1h"
[[berths]]
id = "Q3"
transit = "1h"
"""
RESTRICTIONS = """
[[restrictions]]
name = "Tankers by day"
applies_to = { vessel_types = ["tanker"] }
daylight = true
[[restrictions]]
name = "Windage"
applies_to = { vessel_types = ["vehicle"] }
max_wind_kn = 28
min_visibility_nm = 0.5
"""
HEADER = "vessel,vessel_type,berth,eta,handling_h"


def test_every_model_of_movements_keeps_and_names_restrictions_and_closures(port):
    port.settings(PORT + RESTRICTIONS)
    ships = {"OILER": "tanker,Q1", "CARS": "car carrier,Q2", "BOXER": "container ship,Q3"}
    port.load("calls", HEADER, *(f"{name},{rest},{stamp(3)},2" for name, rest in ships.items()))
    winds = (f"{stamp(hour)},{16 if hour < 8 else 5}" for hour in range(72))
    port.load("weather", "Time,Wind speed (m/s)", *winds)
    api.Workspace(port.root).close("q3", until=at(11), reason="crane repair", known_at=at(0))
    for model in ("nautical", "port-call", "berth-tug"):
        plan = port.plan(model=model)
        assert {call.vessel: (call.inbound_at, call.held_by) for call in plan.calls} == {
            # Civil dawn is at 05:50, and only nautical plans to the minute.
            "OILER": (at(5 + 51 / 60) if model == "nautical" else at(6), ("Tankers by day",)),
            "CARS": (at(8), ("Windage",)),
            "BOXER": (at(10), ("berth closure",)),
        }, model
        first, *notes = plan.version.summary.notes
        assert first == "Closed: Q3 from 2025-03-10 00:00 until 2025-03-10 11:00 (crane repair)."
        assert sum('CARS is not checked against "Windage"' in note for note in notes) == 1


def test_a_closure_counts_from_when_it_is_known_until_it_is_reopened(port, cli):
    port.settings(PORT).load("calls", HEADER, f"ALFA,tanker,Q1,{stamp(8)},2")
    workspace = api.Workspace(port.root)

    def starts_in(as_of):
        (call,) = port.plan(as_of, fresh=True, publish=False, method="fcfs").calls
        return call.inbound_at, call.held_by

    closed = cli("close", "Channel", "--reason", "fog", "--known-at", stamp(2), "-w", port.root)
    assert "further notice" in closed.out
    workspace.close("channel", start=at(100), until=at(110), known_at=at(2))
    cli("reopen", "channel", "--at", stamp(12), "--known-at", stamp(4), "-w", port.root)
    assert [starts_in(hour) for hour in (1, 3, 5)] == [
        (at(7), ()),
        (None, ()),
        (at(12), ("channel closure",)),
    ]
    spans = "SELECT closed_from, closed_until FROM closures ORDER BY 1"
    assert port.rows(spans) == [(at(2), at(12)), (at(100), at(110))]
    with pytest.raises(InputError, match="give its start as --at"):
        workspace.reopen("channel", known_at=at(13))
    with pytest.raises(InputError, match=r"no berth or channel 'Q11'\. Did you mean 'Q1'"):
        workspace.close("Q11")
    with pytest.raises(InputError, match="no plan would see it"):
        workspace.close("Q1", start=at(1), until=at(2), known_at=at(3))
    called_off = workspace.reopen("channel", at=at(100), known_at=at(13))
    assert called_off.closures == ()
    workspace.remove_loads([called_off.load_id])
    assert len(port.rows(spans)) == 2


def test_fog_releases_a_frozen_promise_and_is_named_for_it(port):
    port.settings(PORT).load("calls", HEADER, f"ALFA,tanker,Q1,{stamp(3)},2")
    port.plan(method="fcfs")
    api.Workspace(port.root).close("channel", until=at(12), known_at=at(1))
    plan = port.plan(1)
    assert (plan.calls[0].inbound_at, plan.version.published) == (at(12), True)
    released = (note for note in plan.version.summary.notes if note.startswith("Released"))
    assert '"channel closure" would not allow it' in next(released)


def test_a_later_forecast_takes_the_place_of_an_earlier_one_once_it_is_known(port):
    port.settings(PORT + RESTRICTIONS).load("calls", HEADER, f"CARS,pctc,Q1,{stamp(8)},2")
    header = "time,wind (km/h),visibility (m)"
    lines = [header, *(f"{stamp(hour)},18.52,926" for hour in range(13))]
    assert kind_of(port.file("\n".join(lines)), read_mapping(None)) == "weather"
    port.load("weather", *lines, mapping=f'known_at = "{stamp(0)}"')
    later = (f"{stamp(6)},,100,{stamp(2)}", f"{stamp(9)},999,5000,{stamp(2)}")
    load = port.load("weather", f"{header},issued", *later, f"{stamp(10)},,,{stamp(2)}")
    assert (load.rows_loaded, load.rows_rejected) == (2, 1)
    assert port.rows(
        "SELECT wind_kn, visibility_nm FROM weather WHERE hour(valid_at AT TIME ZONE 'UTC') "
        "BETWEEN 5 AND 9 ORDER BY valid_at"
    ) == [(10, 0.5), (10, 0.054), (10, None), (10, None), (10, 2.6998)]
    plans = (port.planned(hour, fresh=True, method="fcfs") for hour in (1, 3))
    assert [calls["CARS"].inbound_at for calls in plans] == [at(7), at(9)]
    with pytest.raises(InputError, match="does not give the unit of 'wind'"):
        port.load("weather", "time,wind", f"{stamp(0)},12")
    unit = '[cells.wind_kn]\nfrom = ["wind"]\nunit = "mph"'
    port.load("weather", "time,wind", f"{stamp(50)},23.0156", mapping=unit)
    assert port.rows("SELECT round(max(wind_kn), 2) FROM weather") == [(20,)]


def test_the_clearance_is_a_share_of_the_draught_each_way(port):
    # With 5% under the keel, 9.5 m fits into 10 m of water. Leaving with 10.5 m takes the tide.
    port.settings(PORT + "[channel]\ndepth_m = 10\nunder_keel_clearance_share = 0.05\n")
    heights = (f"{stamp(hour)}Z,{1.03 if hour >= 20 else 1.02 * (hour > 9)}" for hour in range(60))
    port.load("tides", "time,height_m", *heights)
    port.load("calls", f"{HEADER},draught_m", f"ALFA,tanker,Q1,{stamp(8)},2,9.5")
    api.Workspace(port.root).update_call("ALFA", departure_draught_m=10.5, known_at=at(0))
    for model in ("nautical", "port-call", "berth-tug"):
        (call,) = port.plan(model=model, method="fcfs").calls
        assert (call.berthed_at, call.held_by) == (at(8), ("tide",)), model
        assert at(19.5) <= call.departs_at <= at(20), model
