"""The rules of time, from one port.toml to a stored plan of each of the five models."""

import pytest

from berthwise.dashboards.gantt import berth_chart
from berthwise.reporting.wording import cautions
from berthwise.tasks.versions.conditions import read_conditions
from berthwise.warehouse.database import reading
from ports import TestPort, at, stamp

MODELS = ["nautical", "port-call", "berth-tug", "laycan", "cranes"]
RULES = {
    # Each ship is named after the one rule that it meets, which lets it start in at this hour.
    "DAY": ("daylight = true", 5.6),
    "HOURS": ('hours = [["08:00", "20:00"]]', 8),
    "WATER": ('tide = "high water"\ntide_within = "2h"', 10),
    "WIND": ("max_wind_kn = 25", 13),
    "GUST": ("max_gust_kn = 40", 16),
    "SIGHT": ("min_visibility_nm = 1", 19),
}
SHIPS = [*RULES, "FREE"]
LENGTH_M = {name: 100 + number for number, name in enumerate(SHIPS)}
POSITION = "length_m = 200, depth_m = 12, tonnes_per_hour = 1000"
PORT = f"""timezone = "UTC"
pilot_boarding = [52.0, 4.0]
berths = [{", ".join(f'{{ id = "{name}", terminal = "T" }}' for name in SHIPS)}]
channel = {{ headway = "0min", wide_from_beam_m = 50 }}
pilots = {{ shifts = [], roster = [{{ id = "P" }}, {{ id = "Q" }}] }}
[bulk]
positions = [{", ".join(f'{{ id = "{name}", {POSITION} }}' for name in SHIPS)}]
[quay]
length_m = 980
berths = {{ {", ".join(f"{name} = {70 + 140 * n}" for n, name in enumerate(SHIPS))} }}
cranes = [{{ id = "A" }}]
cell_m = 20
step_minutes = 6
"""


def restriction(name, rule, applies_to):
    return f'[[restrictions]]\nname = "{name}"\napplies_to = {{ {applies_to} }}\n{rule}\n'


def one_for_each_ship():
    for name, (rule, _) in RULES.items():
        band = f"from_length_m = {LENGTH_M[name]}, under_length_m = {LENGTH_M[name] + 1}"
        yield restriction(name.lower(), rule, f'direction = "in", {band}')


@pytest.fixture(scope="module")
def harbour(tmp_path_factory):
    port = TestPort(tmp_path_factory.mktemp("rules") / "port").settings(PORT)
    ships = [(name, f"{name},{LENGTH_M[name]},6,{stamp(2)}") for name in SHIPS]
    port.load(
        "calls",
        "vessel,length_m,draught_m,eta,call_ref,berth,handling_h",
        *(f"{ship},{name},{name},1" for name, ship in ships),
    )
    port.load("bays", "call_ref,bay,offset_m,moves", *(f"{name},1,20,5" for name in SHIPS))
    port.load(
        "charters",
        "vessel,length,draught,arrival,hangar,tonnes,laytime,demurrage",
        *(f"{ship},{name},1000,4,2400" for name, ship in ships),
    )
    turns = (f"{stamp(6.5 * n - 1)},{3 * (n % 2 == 0)}" for n in range(9))
    port.load("tides", "time,height_m", *turns)
    weather = (
        f"{stamp(day + h)},{30 if h < 13 else 9},{50 if h < 16 else 9},{0.1 if h < 19 else 5}"
        for day in (0, 24)
        for h in range(24)
    )
    port.load("weather", "time,wind_kn,gust_kn,visibility_nm", *weather)
    return port


def planned(port, model):
    more = {"movements": "requests"} if model == "nautical" else {}
    schedule = port.plan(model=model, method="fcfs", publish=False, **more)
    return schedule, {row.vessel: row for row in schedule.calls}


@pytest.mark.parametrize("model", MODELS)
def test_each_kind_of_restriction_is_kept_named_and_drawn(harbour, model):
    schedule, rows = planned(harbour.settings(PORT + "".join(one_for_each_ship())), model)
    with reading(harbour.workspace) as connection:
        chart = berth_chart(schedule, read_conditions(connection, schedule)).json()
    assert (rows["FREE"].berthed_at, rows["FREE"].held_by) == (at(2), ())
    for name, (_, opens) in RULES.items():
        # The transit takes an hour, and no model's step is longer than that.
        assert at(opens + 1) <= rows[name].berthed_at < at(opens + 2), name
        assert name.lower() in rows[name].held_by and f"{name} in: {name.lower()}" in chart
    first = cautions(schedule)[0]
    unkept = "may break: the rule on passing in the channel; the pilots' roster and licences."
    assert first.endswith(unkept) == (model not in ("port-call", "nautical"))


@pytest.mark.parametrize("model", MODELS[1:])
def test_a_rule_for_one_berth_does_not_hold_a_ship_at_another(harbour, model):
    late = restriction("late", 'hours = [["12:00", "20:00"]]', 'berths = ["SIGHT"]')
    _, rows = planned(harbour.settings(PORT + late), model)
    assert all(row.berthed_at for row in rows.values())
    assert {name for name, row in rows.items() if "late" in row.held_by} <= {"SIGHT"}
    assert not any(r.berth_id == "SIGHT" and r.berthed_at < at(13) for r in rows.values())


def test_cranes_owns_up_to_a_stated_headway_and_a_berths_depth(harbour):
    shallow = PORT.replace('"FREE", terminal', '"FREE", depth_m = 5.9, terminal')
    schedule, _ = planned(harbour.settings(shallow.replace("0min", "20min")), "cranes")
    first = cautions(schedule)[0]
    assert "; the headway in the channel;" in first and first.endswith("; the depth of FREE.")
