from itertools import pairwise

import numpy as np
import pytest
import shapely

from berthwise.schemas.errors import InputError
from berthwise.tasks.demo import harbour
from berthwise.tasks.demo.tracks import ais_feed
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.demo.workspace import START, write_demo


def test_ships_keep_off_the_land_and_out_of_each_others_berths():
    rng = np.random.default_rng(1)
    calls = simulate_calls(rng, 120)
    for quay in harbour.quays():
        own = sorted((call.arrived, call.departed) for call in calls if call.quay == quay)
        assert all(first[1] < second[0] for first, second in pairwise(own))
    feed = ais_feed(rng, calls, START, 120)
    land = shapely.transform(harbour.land(), harbour.to_degrees)
    assert shapely.contains_xy(land, *feed["LAT", "LON"].to_numpy().T).mean() < 0.002
    assert feed.is_duplicated().any()


def test_the_same_seed_writes_the_same_files(tmp_path, demo):
    inbox = write_demo(tmp_path / "again").inbox
    assert {p.name: p.read_bytes() for p in inbox.iterdir()} == {
        p.name: p.read_bytes() for p in (demo[0] / "inbox").iterdir()
    }


def test_the_demos_inbound_ships_are_seen_far_enough_out_to_slow_down(demo, cli):
    advice = cli("schedules", "show", 1, "-w", demo[0], "--json").json["advice"]
    slowed = [each for each in advice if each["co2_saved_t"]]
    assert len(slowed) >= 2
    assert all(8 <= each["speed_kn"] < each["last_speed_kn"] for each in slowed)


def test_the_demo_leaves_a_real_workspace_alone(port):
    with pytest.raises(InputError, match="not a demo's"):
        write_demo(port.root)


def test_the_demos_plan_says_where_its_rules_bite(demo, cli):
    plan = cli("schedules", "show", 1, "-w", demo[0], "--json").json
    calls, notes = {call["vessel"]: call for call in plan["calls"]}, " ".join(plan["notes"])
    assert "large tankers by daylight" in calls["JADE CURRENT"]["held_by"]
    assert "get one that takes their type or cargo: INDIGO TERN, OPAL TIDE." in notes
    assert calls["OPAL TIDE"]["berth_id"].startswith("Oil") and "CORAL GULL 2 (liners)" in notes
    assert {"Fulmar", "Tern", "Early 1"} <= {each["resource"] for each in plan["activities"]}
    # CORAL GULL is too long for the early shift's other pilots, and is due out in that shift.
    jobs = (each for each in plan["activities"] if each["vessel"] == "CORAL GULL")
    assert {"Early 2", "Early 3"}.isdisjoint(each["resource"] for each in jobs)
