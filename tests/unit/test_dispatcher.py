"""The dispatcher, on instances small enough to follow by hand, and against the model's checker."""

import random

import numpy as np
import pytest

from berthwise.models.port_call import check
from berthwise.models.port_call.instance import Instance
from berthwise.tasks.simulate.dispatch.dispatcher import NOTICE_MIN, Dispatcher, Luck
from berthwise.tasks.simulate.dispatch.harbour import Harbour
from berthwise.tasks.simulate.dispatch.orders import Orders, Turn, Visit
from berthwise.tasks.simulate.rehearsal import Draws, rehearse

GAPS = {"in": {"in": 2, "out": 1}, "out": {"in": 1, "out": 2}}


def call(name, ready, handling, berths="N", **needs):
    """Steps are hours, and each transit takes one."""
    move = {"windows": [(0, 500)], "duration": 1, "delay_cost": 1} | needs
    return {
        "id": name,
        "unserved_cost": 1000,
        "berths": {berth: {"handling": handling} for berth in berths},
        "inbound": move | {"target": ready},
        "outbound": move | {"target": ready + 1 + handling},
    }


def turn(berths, due, start, stay, firm=False):
    """The first of the berths is the planned one."""
    return Turn(berths[0], due, start, dict.fromkeys(berths, Visit(1, stay)), 2, firm=firm)


def played(calls, orders=None, late=None, overrun=None, **port):
    port = {"berths": [{"id": "N"}, {"id": "S"}]} | port
    instance = Instance.model_validate({"step_minutes": 60, "calls": calls, **port})
    ready = {c.id: c.inbound.target + (late or {}).get(c.id, 0) for c in instance.calls}
    dispatcher = Dispatcher(Harbour(instance), Luck(ready, overrun or {}))
    if orders:
        dispatcher.follow(orders)
    dispatcher.run()
    return dispatcher


def test_first_come_is_first_served_at_any_free_berth_and_blocks_nobody():
    calls = [call("A", 0, 10), call("B", 1, 10), call("C", 2, 3), call("D", 3, 3, "NS")]
    found = played(calls)
    assert found.starts_in == {"A": 0, "B": 10, "C": 20, "D": 3}
    assert found.berth_of["D"] == "S"


@pytest.mark.parametrize(
    ("late", "starts"),
    [(0, {"SHORT": 2, "LONG": 4}), (1, {"SHORT": 3, "LONG": 5}), (9, {"LONG": 4, "SHORT": 24})],
)
def test_a_berth_is_held_for_the_ship_whose_turn_it_is_unless_she_is_very_late(late, starts):
    orders = Orders({"SHORT": turn("N", 2, 2, 2), "LONG": turn("N", 0, 4, 20)})
    calls = [call("LONG", 0, 20), call("SHORT", 2, 2)]
    assert played(calls, orders, {"SHORT": late}).starts_in == starts


def test_a_ship_goes_early_or_elsewhere_when_the_plan_is_overtaken_but_not_if_she_is_pinned():
    calls = [call("A", 0, 10), call("B", 6, 5, "NS")]

    def second(overrun, firm, berths="NS"):
        orders = Orders({"A": turn("N", 0, 0, 10), "B": turn(berths, 6, 10, 5, firm)})
        found = played(calls, orders, overrun={"A": overrun})
        return found.berth_of["B"], found.starts_in["B"]

    assert (second(-5, False, "N"), second(9, False)) == (("N", 6), ("S", 6))
    assert (second(-5, True), second(9, True)) == (("N", 10), ("N", 19))


@pytest.mark.parametrize(("big_is_due", "start"), [(7, ("N", 8)), (40, ("S", 6))])
def test_a_ship_takes_anothers_berth_only_if_that_costs_less_than_waiting(big_is_due, start):
    calls = [call("A", 0, 8), call("B", 6, 20, "NS"), call("BIG", big_is_due, 20, "S")]
    turns = {"A": turn("N", 0, 0, 6), "B": turn("NS", 6, 6, 20)}
    orders = Orders(turns | {"BIG": turn("S", big_is_due, big_is_due, 20)})
    found = played(calls, orders)
    assert ((found.berth_of["B"], found.starts_in["B"]), found.starts_in["BIG"]) == (
        start,
        big_is_due,
    )


@pytest.mark.parametrize(("expected_stay", "start"), [(2, 10), (30, 30)])
def test_a_ship_that_the_plan_lacks_joins_the_line_by_her_expected_stay(expected_stay, start):
    turns = {"A": turn("N", 0, 0, 10), "B": turn("N", 1, 10, 20)}
    calls = [call("A", 0, 10), call("B", 1, 20), call("NEW", 5, 9)]
    assert played(calls, Orders(turns, stays={"NEW": expected_stay})).starts_in["NEW"] == start


def test_nobody_passes_a_pinned_ship_at_her_berth_however_late_she_is():
    orders = Orders({"PINNED": turn("N", 2, 2, 20, firm=True)})
    found = played([call("PINNED", 2, 20), call("NEW", 3, 1)], orders, {"PINNED": 9})
    assert found.starts_in == {"PINNED": 11, "NEW": 31}


def test_only_a_plan_has_a_ship_wait_for_a_pilot_who_is_at_work():
    pilots = {"repositioning": GAPS, "shifts": [{"start": 0, "end": 99, "cost": 100}]}
    calls = [call("A", 0, 10), call("B", 1, 20, "S")]
    assert played(calls, pilots=pilots).bookings.wages == 200
    thrifty = played(calls, Orders(pilots={(99, None): 1}), pilots=pilots)
    assert (thrifty.bookings.wages, thrifty.starts_in["B"]) == (100, 3)


def random_port(rng):
    calls = []
    for number in range(12):
        opens = rng.randint(0, 30)
        needs = {"tugs": rng.randint(0, 2), "towage": 1, "mooring": 1}
        needs |= {"windows": [(0, opens), (opens + 6, 500)], "horsepower": rng.choice([0, 5])}
        needs |= {"barred_licences": rng.choice([[], ["small"]])}
        berths = rng.choice(["N", "S", "NS"])
        calls.append(call(f"V{number}", rng.randint(0, 40), rng.randint(1, 9), berths, **needs))
        calls[-1] |= {"wide": rng.random() < 0.5, "after": "V0" if number == 5 else None}
    shifts = [
        {"start": start, "end": start + 10, "cost": 30, "max_pilots": 1, "licence": licence}
        | {"rest": {"earliest": start + 2, "latest": start + 6, "duration": 2}}
        for start in range(0, 500, 10)
        for licence in ("small", "any")
    ]
    classes = [{"size": 2, "horsepower": 3}, {"size": 1, "horsepower": 5}]
    return calls, {
        "berths": [{"id": "N", "slots": 2}, {"id": "S", "opens": 4}],
        "channel": {"headway": 2, "one_way": rng.random() < 0.3},
        "pilots": {"repositioning": GAPS, "shifts": shifts},
        "tugs": {"size": 3, "classes": classes, "repositioning": GAPS},
        "boatmen": {"size": 1, "repositioning": GAPS},
    }


def random_orders(rng, calls):
    turns = (
        turn(rng.sample([*c["berths"]], len(c["berths"])), *sorted(rng.sample(range(60), 2)), 5)
        for c in calls[:10]
    )
    return Orders(dict(zip((each["id"] for each in calls), turns, strict=False)))


@pytest.mark.parametrize("seed", range(30))
def test_whatever_the_orders_all_are_served_and_no_rule_is_broken(seed):
    rng = random.Random(seed)
    calls, port = random_port(rng)
    for orders in (None, random_orders(rng, calls)):
        found = played(calls, orders, **port)
        assert check.faults(found.harbour.instance, found.plan()) == []
        assert len(found.starts_out) == len(calls)


@pytest.mark.parametrize("seed", range(15))
def test_a_later_arrival_or_a_longer_stay_changes_no_earlier_decision(seed):
    rng = random.Random(seed)
    calls, port = random_port(rng)
    orders = random_orders(rng, calls)
    usual = played(calls, orders, **port)
    changes = {
        usual.luck.ready["V3"]: {"late": {"V3": 7}},
        usual.done["V3"] - NOTICE_MIN // 60: {"overrun": {"V3": 7}},
    }
    for known_at, change in changes.items():
        other = played(calls, orders, **change, **port)
        earlier = [
            {(name, each.berth_of[name], step) for name, step in starts.items() if step < known_at}
            for each in (usual, other)
            for starts in (each.starts_in, each.starts_out)
        ]
        assert earlier[:2] == earlier[2:]


@pytest.mark.parametrize("seed", range(15))
def test_the_real_times_in_the_instance_are_not_read_before_they_happen(seed):
    """In a closed loop, a ship's windows open when she really comes and is really done."""

    def decisions(ready, handling, before):
        rng = random.Random(seed)
        calls, port = random_port(rng)
        orders = random_orders(rng, calls)
        calls[3] = call("V3", ready, handling, [*calls[3]["berths"]])
        for movement in (calls[3]["inbound"], calls[3]["outbound"]):
            movement["windows"] = [(movement["target"], 500)]
        found = played(calls, orders, **port)
        return {(n, found.berth_of[n], at) for n, at in found.starts_in.items() if at < before}

    assert decisions(30, 4, before=30) == decisions(45, 4, before=30)
    assert decisions(10, 20, before=28) == decisions(10, 60, before=28)


@pytest.mark.parametrize(("rules", "starts"), [({}, 3), ({"daylight": [(6, 18)]}, 6)])
def test_a_rehearsal_lets_a_ship_in_early_unless_a_rule_of_time_binds_her(rules, starts):
    ship = call("A", 6, 2, windows=[(6, 18)], window_rules=rules)
    port = {"step_minutes": 60, "berths": [{"id": "N"}], "calls": [ship]}
    orders, early = Orders({"A": turn("N", 6, 6, 2)}), Draws(1, {"A": np.array([-3])}, {})
    assert rehearse(Instance.model_validate(port), orders, early).starts_in["A"] == [starts]
