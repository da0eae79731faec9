"""One impossible call, or a lack of time, does not cost the port its plan."""

import pytest

from berthwise.schemas.results.result import NOT_PLACED
from berthwise.tasks.plan.problem import EASED_WITHOUT_PROOF
from ports import at, stamp

HEADER = "vessel,berth,length_m,draught_m,eta,etd,ata"
MODELS = ("port-call", "berth-tug", "nautical")
NO_TIME = 1e-9
ONE_TUG = "[tugs]\nsize = 1\nby_length = [{ from_length_m = 200, tugs = 2 }]\n"
WEAK_TUG = ONE_TUG.replace("tugs = 2", "horsepower = 7000")
NO_PILOT = '[pilots]\nfrom_length_m = 200\nshifts = [{start="00:00", end="24:00", max_pilots=0}]\n'
SHALLOW = "[channel]\ndepth_m = 10\n"
BULK = """timezone = "UTC"
[[bulk.positions]]
id = "B1"
length_m = 200
depth_m = 12
tonnes_per_hour = 1000
"""
CHARTERS = "vessel,arrival,tonnes,hangar,laytime,demurrage,despatch,status,positions"


def settings(more="", first_berth="", planning=""):
    return (
        f'timezone = "UTC"\n[planning]\nmax_wait = "6h"\nmax_overstay = "2h"\n{planning}\n{more}\n'
        f'[[berths]]\nid = "Q1"\n{first_berth}\n[[berths]]\nid = "Q2"\n'
    )


def closed(start, end):
    return f'closures = [{{ start = "{stamp(start)}", end = "{stamp(end)}" }}]\n'


def coming(name, berth, eta, etd):
    return f"{name},{berth},90,5,{stamp(eta)},{stamp(etd)},"


def there(name, berth, etd):
    return f"{name},{berth},250,12,,{stamp(etd)},{stamp(-5)}"


def planned(port, model, **order):
    schedule = port.plan(model=model, publish=False, **order)
    return {call.vessel: call for call in schedule.calls}, schedule.version.summary.notes


@pytest.mark.parametrize(
    ("more", "model", "because"),
    [
        *((ONE_TUG, model, "it needs 2 tugs, and the port has 1") for model in MODELS),
        (WEAK_TUG, "berth-tug", "it needs 7,000 horsepower, and the best tug has 4,000"),
        (NO_PILOT, "port-call", "it needs 1 pilot, and the port has 0"),
        (NO_PILOT, "nautical", "it needs 1 pilot, and the port has 0"),
        *((SHALLOW, model, "its draught of 12 m needs the tide") for model in MODELS[:2]),
    ],
)
def test_a_vessel_that_cannot_leave_is_named_and_the_rest_is_planned(port, more, model, because):
    port.settings(settings(more, closed(12, 14))).load(
        "calls",
        HEADER,
        there("STUCK", "Q1", 2),
        coming("BEHIND", "Q1", 5, 9),
        coming("FREE", "Q2", 3, 6),
        coming("STUCK", "Q2", 30, 33),
    )
    calls, notes = planned(port, model, time_limit_s=NO_TIME)
    assert any(f"STUCK has no departure in the plan, because {because}" in n for n in notes)
    assert (calls["STUCK"].status, calls["STUCK"].departs_at) == ("alongside", None)
    assert calls["FREE"].berthed_at == at(3)
    assert calls["BEHIND"].status == "unserved" and calls["BEHIND"].unserved_reason != NOT_PLACED
    assert calls["STUCK (2)"].unserved_reason == "the vessel is still at its berth for STUCK"
    assert EASED_WITHOUT_PROOF not in notes


@pytest.mark.parametrize("model", MODELS[:2])
@pytest.mark.parametrize("slots", [1, 2])
def test_a_vessel_that_cannot_leave_before_its_berth_closes_leaves_when_it_can(port, model, slots):
    port.settings(settings(f"[channel]\n{closed(1, 5)}", f"slots = {slots}\n{closed(3, 8)}"))
    port.load("calls", HEADER, there("LATE", "Q1", 2), coming("NEXT", "Q1", 7, 12))
    calls, notes = planned(port, model)
    assert "LATE is still at Q1 during a closure." in notes
    assert (calls["LATE"].berth_id, calls["LATE"].departs_at) == ("Q1", at(5))
    assert calls["NEXT"].berthed_at == at(8)


@pytest.mark.parametrize("model", MODELS)
def test_of_two_vessels_that_cannot_both_leave_one_does(port, model):
    one_each = ONE_TUG.replace("tugs = 2", "tugs = 1")
    port.settings(settings(f"{one_each}[channel]\nheadway = '0min'\n{closed(3, 99)}"))
    port.load("calls", HEADER, there("A", "Q1", 2), there("B", "Q2", 2))
    calls, notes = planned(port, model)
    assert {call.departs_at for call in calls.values()} == {at(2), None}
    assert sum("has no departure in the plan, because no time" in note for note in notes) == 1
    assert EASED_WITHOUT_PROOF not in notes
    assert EASED_WITHOUT_PROOF in planned(port, model, time_limit_s=NO_TIME)[1]


def test_a_replan_keeps_going_when_a_tug_is_lost(port):
    port.settings(settings(ONE_TUG.replace("size = 1", "size = 2")))
    port.load("calls", HEADER, there("STUCK", "Q1", 2), coming("FREE", "Q2", 3, 6))
    assert port.planned()["STUCK"].departs_at == at(2)
    schedule = port.settings(settings(ONE_TUG)).plan(1)
    assert [call.departs_at for call in schedule.calls] == [None, at(6)]
    assert schedule.version.published


def test_a_bulk_terminal_is_planned_though_its_maintenance_finds_a_vessel_there(port):
    job = f'[[bulk.maintenance]]\nposition = "B1"\nduration = "2h"\nearliest = "{stamp(1)}"'
    rows = (
        f"IN,{stamp(-2)},4000,H,6,2400,1200,berthed,B1",
        f"NEXT,{stamp(1)},4000,H,6,2400,1200,chartered,",
    )
    port.settings(BULK + job).load("charters", CHARTERS, *rows)
    calls, notes = planned(port, "laycan")
    assert (calls["IN"].departs_at, calls["NEXT"].berthed_at) == (at(4), at(4))
    assert any(note.startswith("The maintenance of") and "left out" in note for note in notes)


@pytest.mark.parametrize("model", MODELS[:2])
def test_only_a_proof_may_blame_a_lack_of_room(port, model):
    port.settings(settings()).load(
        "calls",
        HEADER,
        coming("LONG", "Q1", 2, 30),
        coming("X", "Q1", 3, 5),
        coming("Y", "Q1", 4, 30),
    )
    hurried, _ = planned(port, model, time_limit_s=NO_TIME)
    assert [call.unserved_reason for call in hurried.values()] == [None, NOT_PLACED, NOT_PLACED]
    (reason,) = filter(None, (call.unserved_reason for call in planned(port, model)[0].values()))
    assert "no room" in reason or "are taken by" in reason


QUAY = '[quay]\nlength_m = 120\nberths = { Q1 = 60 }\ncranes = [{ id = "A" }]\n'


@pytest.mark.parametrize("model", [*MODELS, "cranes", "laycan"])
def test_with_no_time_a_plan_starts_from_the_published_one(port, model):
    """First come, first served would put the slow vessel first."""
    if model == "laycan":
        rows = f"SLOW,{stamp(2)},9000,H,6,100,50,,", f"QUICK,{stamp(3)},1000,H,1,9000,50,,"
        port.settings(BULK).load("charters", CHARTERS, *rows)
    elif model == "nautical":
        one_pilot = "[pilots]\nfrom_length_m = 0\non_duty = 1\n[channel]\nheadway = '0min'\n"
        port.settings(settings(one_pilot, 'transit = "4h"'))
        port.load("calls", HEADER, coming("SLOW", "Q1", 6, 30), coming("QUICK", "Q2", 3.25, 40))
    else:
        port.settings(settings(QUAY, planning='freeze = "0h"'))
        port.load("calls", HEADER, coming("SLOW", "Q1", 2, 8), coming("QUICK", "Q1", 2.25, 3))
    best = port.planned(model=model)
    assert best["QUICK"].berthed_at < best["SLOW"].berthed_at
    for fresh in (False, True):
        calls, _ = planned(port, model, time_limit_s=NO_TIME, fresh=fresh)
        same = [calls[name].berthed_at == best[name].berthed_at for name in best]
        assert same == [not fresh] * 2
