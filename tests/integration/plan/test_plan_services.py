"""`nautical` and `berth-tug`, from the warehouse to a stored version."""

import shutil
from datetime import timedelta
from itertools import combinations

import pytest

from berthwise.schemas.errors import InputError
from ports import TWO_BERTHS, at, stamp

HEADER = "vessel,berth,length_m,eta,etd,ata"
PORT = TWO_BERTHS.replace("shifts = []", "on_duty = 1") + '[defaults]\ntransit = "47min"\n'
FLEET = """
[tugs]
fleet = [
  { id = "Atlas", horsepower = 5000, cost_per_hour = 400 },
  { id = "Bison", horsepower = 3000, cost_per_hour = 100 },
]
by_length = [{ from_length_m = 120, horsepower = 3000 }, { from_length_m = 220, horsepower = 7000 }]
"""


def coming(name, berth, length_m, eta, etd):
    return f"{name},{berth},{length_m},{stamp(eta)},{stamp(etd)},"


def there(name, berth, length_m, etd):
    return f"{name},{berth},{length_m},,{stamp(etd)},{stamp(-5)}"


def minutes(moment):
    return (moment - at(0)) / timedelta(minutes=1)


def units(schedule, vessel, kind):
    return [a.resource for a in schedule.activities if (a.vessel, a.kind) == (vessel, kind)]


def notes(schedule):
    return " ".join(schedule.version.summary.notes)


def assert_nothing_is_used_twice(schedule):
    held = [each for each in schedule.activities if each.resource_kind != "channel"]
    for a, b in combinations(sorted(held, key=lambda each: each.starts_at), 2):
        if (a.resource_kind, a.resource) == (b.resource_kind, b.resource):
            assert a.ends_at and a.ends_at <= b.starts_at, (a, b)


def test_requests_share_one_pilot_to_the_minute(port):
    port.settings(PORT).load(
        "calls", HEADER, coming("A", "N1", 150, 3, 9), coming("B", "N2", 150, 4, 20)
    )
    schedule = port.plan(model="nautical")
    calls = {call.vessel: call for call in schedule.calls}
    # The pilot lands at 180, and takes an hour to get back out.
    assert [minutes(calls[name].inbound_at) for name in "AB"] == [180 - 47, 240]
    assert (calls["B"].held_by, calls["B"].waiting_h) == (("pilot",), pytest.approx(47 / 60))
    assert calls["B"].departs_at - calls["B"].berthed_at == timedelta(hours=16)
    summary = schedule.version.summary
    assert (summary.status, summary.objective, summary.unit) == ("optimal", 2 * 47, "min")
    assert "as no berth plan covers this time" in notes(schedule)
    assert "enough for every request: tugs 2, boatmen 2" in notes(schedule)
    assert_nothing_is_used_twice(schedule)


def test_a_late_departure_keeps_the_next_vessel_off_the_berth(port):
    slow = PORT.replace("on_duty = 1", 'on_duty = 2\nrepositioning = { station = "3h" }')
    small = coming("B", "N1", 90, 2, 30)
    port.settings(slow.replace('terminal = "North"\nlength_m = 200', "length_m = 200"))
    port.load("calls", HEADER, there("A", "N1", 150, 1), small)
    calls = port.planned(model="nautical")
    assert calls["A"].departs_at == calls["B"].berthed_at == at(3)


def test_movements_come_from_the_published_berth_plan(port):
    port.settings(PORT).load(
        "calls", HEADER, there("A", "N1", 150, 12), coming("B", "N1", 150, 3, 20)
    )
    with pytest.raises(InputError, match="no berth plan covers this time"):
        port.plan(model="nautical", movements="plan")
    berths = port.planned()
    port.load("calls", HEADER, coming("NEW", "N1", 150, 30, 40))
    schedule = port.plan(model="nautical")
    calls = {call.vessel: call for call in schedule.calls}
    assert (calls["B"].berth_id, calls["B"].berthed_at) == ("N2", berths["B"].berthed_at)
    assert calls["NEW"].unserved_reason == "schedule 1 has no berth for it: plan the berths again"
    assert "those of schedule 1" in notes(schedule)
    assert port.planned(model="nautical", movements="requests")["NEW"].status == "planned"
    assert port.rows("SELECT DISTINCT model, schedule_id FROM current_schedule ORDER BY 2") == [
        ("port-call", 1),
        ("nautical", 3),
    ]
    # A plan made for an earlier morning must not see one that came later.
    assert "no berth plan covers" in notes(port.plan(-1, model="nautical"))


def test_with_crews_enough_a_berth_plan_is_kept_to_the_minute(port):
    port.settings(TWO_BERTHS.replace("depth_m = 14", 'transit = "47min"'))
    port.load("calls", HEADER, coming("A", "N1", 250, 3, 9), coming("B", "N2", 150, 3, 20))
    berths, services = port.plan(), port.plan(model="nautical")
    assert services.version.summary.objective == 0
    assert [c.inbound_at for c in services.calls] == [c.inbound_at for c in berths.calls]


def test_a_berth_plan_that_has_a_vessel_elsewhere_is_not_used(port):
    port.settings(PORT).load("calls", HEADER, coming("B", "N2", 150, 3, 20))
    port.plan()
    port.load("calls", HEADER, there("A", "N2", 150, 12))
    schedule = port.plan(model="nautical")
    assert "schedule 1 does not have A at N2" in notes(schedule)
    assert_nothing_is_used_twice(schedule)


def test_closures_hold(port):
    closed = f'closures = [{{ start = "{stamp(2)}", end = "{stamp(8)}" }}]'
    settings = PORT.replace("depth_m = 14", closed).replace("length_m = 200", "length_m = 100")
    channel = f'[channel]\nclosures = [{{ start = "{stamp(13)}", end = "{stamp(14.5)}" }}]\n'
    port.settings(settings + channel)
    port.load("calls", HEADER, there("A", "N1", 150, 4), coming("B", "N1", 150, 5, 10))
    for model in ("nautical", "berth-tug"):
        calls = port.planned(model=model)
        assert calls["A"].departs_at == at(4)
        assert calls["B"].berthed_at >= at(8) and calls["B"].departs_at == at(14.5)


def test_a_delay_does_not_make_vessels_meet_in_a_one_way_channel(port):
    settings = PORT.replace("on_duty = 1", 'on_duty = 2\nrepositioning = { station = "90min" }')
    port.settings(f"{settings}[channel]\none_way = true\n")
    port.load("calls", HEADER, there("A", "N1", 150, 0.5), coming("B", "N2", 150, 2.5, 30))
    first, second, _ = (
        each for each in port.plan(model="nautical").activities if each.resource == "channel"
    )
    assert first.ends_at <= second.starts_at


def test_each_tow_gets_named_tugs_of_enough_horsepower(port):
    port.settings(PORT + FLEET).load(
        "calls",
        HEADER,
        coming("BIG", "N1", 250, 3, 9),
        coming("MID", "N2", 150, 3, 20),
        coming("SMALL", "N1", 90, 30, 33),
    )
    schedule = port.plan(model="berth-tug")
    assert sorted(units(schedule, "BIG", "towage")) == ["Atlas", "Atlas", "Bison", "Bison"]
    assert units(schedule, "MID", "towage") == ["Bison", "Bison"]
    assert units(schedule, "SMALL", "towage") == []
    assert [call.berth_id for call in schedule.calls] == ["N1", "N2", "N1"]
    assert all(call.berthed_at - call.inbound_at == timedelta(hours=1) for call in schedule.calls)
    # One waits for the other's tow and the half hour after it.
    costs = schedule.version.summary.costs
    assert (costs["unserved"], costs["deviation"], costs["tugs"]) == (0, 400, 600)
    assert_nothing_is_used_twice(schedule)


def test_a_long_stay_is_not_cheaper_left_out(port):
    port.settings(PORT).load("calls", HEADER, coming("A", "N1", 150, 3, 400))
    assert port.planned(model="berth-tug")["A"].status == "planned"


def test_a_vessel_that_needs_more_than_the_port_owns_is_named(port):
    counted = "it needs 3 tugs, and the port has 2"
    reasons = {"nautical": counted, "port-call": counted, "berth-tug": "9,000"}
    port.settings(PORT + FLEET.replace("7000", "9000"))
    port.load("calls", HEADER, coming("BIG", "N1", 250, 3, 9), coming("MID", "N2", 150, 3, 20))
    for model, said in reasons.items():
        calls = port.planned(model=model, publish=False)
        assert said in calls["BIG"].unserved_reason
        assert calls["MID"].status == "planned"


def test_a_vessel_that_shifts_and_a_crowded_berth(port):
    port.settings(PORT.replace("on_duty = 1", "on_duty = 3"))
    port.load(
        "calls",
        HEADER,
        there("A", "N1", 150, 2),
        there("TWIN", "N1", 150, 1),
        coming("A", "N2", 150, 3, 9),
        coming("B", "N1", 250, 1, 6),
    )
    for model in ("nautical", "berth-tug"):
        calls = port.planned(model=model)
        assert calls["A"].departs_at <= calls["A (2)"].inbound_at
        assert calls["A"].departs_at <= calls["B"].berthed_at
        assert calls["TWIN"].berth_id == "N1"


def test_the_objective_comes_from_the_settings(port):
    settings = PORT.replace("[pilots]", 'objectives = { nautical = "max-delay" }\n[pilots]')
    assert port.settings(settings).plan(model="nautical").version.summary.objective_name == (
        "max-delay"
    )
    with pytest.raises(InputError, match=r"planning\.objectives.*Did you mean 'max-delay'"):
        port.settings(settings.replace("max-delay", "max_delay")).plan(model="nautical")
    with pytest.raises(InputError, match="Did you mean 'nautical'"):
        port.settings(settings.replace("nautical", "nautic")).plan()


def test_the_demo_port(demo, cli, tmp_path):
    shutil.copytree(demo[0], tmp_path / "demo")
    order = ("plan", "-w", "demo", "--as-of", "2026-06-01T06:00Z", "--model")
    compared = cli(*order, "nautical", "--compare", "--objective", "max-delay")
    assert compared.code == 0, compared.err
    table = [line.split("  ")[0] for line in compared.out.splitlines()]
    assert {"start delay", "waits between services", "largest delay", "repositioning"} < set(table)
    assert "Objective" in table and "its max delay is" in compared.out
    tows = cli(*order, "berth-tug", "--json").json
    assert tows["schedule_id"] == 3 and set(tows["costs"]) == {
        "unserved", "stay", "deviation", "tugs"
    }  # fmt: skip
    assert "Fulmar" in {each["resource"] for each in tows["activities"]}
