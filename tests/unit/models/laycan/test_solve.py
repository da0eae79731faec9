import random

import pytest

from berthwise.models.laycan import check
from berthwise.models.laycan.fcfs import first_come_first_served
from berthwise.models.laycan.instance import Instance
from berthwise.models.laycan.neighbourhood import NearbyVessels
from berthwise.models.laycan.stays import list_stays
from berthwise.models.registry import parse_instance, read_instance, solve
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.neighbourhood import search_neighbourhoods
from berthwise.models.search.solver_params import SolverParams
from berthwise.schemas.errors import InputError
from bulk_terminals import batch, terminal, vessel
from ports import ROOT, SHARED

EXAMPLE = ROOT / "examples/instances/laycan-jorf-lasfar.json"


def test_the_example_is_proven_and_told_as_money(cli):
    ran = cli("solve", EXAMPLE)
    assert "its despatch less demurrage is -14,923.50, and no valid plan earns more." in ran.out
    assert "which gives -16,890: 1,966.50 (11.6%)." in ran.out
    assert "loading batch 5" in ran.out
    assert "v16: demurrage" in ran.out


def test_the_bound_of_money_lies_above_it(cli):
    found = cli("solve", EXAMPLE, "--method", "fcfs", "--json").json
    assert (found["status"], found["objective"], found["bound"]) == ("feasible", -16890, -4948)
    assert found["gap"] == pytest.approx((16890 - 4948) / 16890)
    assert sum(each["despatch"] - each["demurrage"] for each in found["outcomes"]) == -16890
    laycans = [each for each in found["activities"] if each["kind"] == "laycan"]
    assert [each["end"] - each["start"] for each in laycans] == [48, 48]


def test_the_examples_least_sum_of_finishes():
    instance = read_instance(EXAMPLE)
    result = solve(instance, 120, objective="finish")
    assert (result.status, result.objective) == ("optimal", 4432)


@pytest.mark.realdata
@pytest.mark.parametrize(("objective", "value"), [("money", -6001), ("finish", 5283)])
def test_the_reference_of_24_vessels(objective, value):
    result = solve(read_instance(SHARED / "instances/laycan-24.json"), 120, objective=objective)
    assert (result.status, result.objective) == ("optimal", value)


def test_a_conflict_names_only_the_vessels_and_the_resource_at_fault():
    pair = (vessel(name, batch(5, "H"), batch(1, name), max_wait=2) for name in "ab")
    result = solve(terminal(*pair, vessel("c", batch(1, "H"))), 60)
    assert result.status == "infeasible"
    assert "no room for a and b in hangar H," in result.message


def test_a_conflict_with_maintenance():
    job = {"position": "P", "duration": 9, "earliest": 0, "latest": 1}
    ship = vessel("a", batch(3, "H"), positions=["P"], max_wait=5)
    message = solve(terminal(ship, maintenance=[job]), 60).message
    assert "a and the maintenance of P in quay section P" in message


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"length": 250}, "a is 250 m long and draws 8 m, and fits none of its positions (P: 200"),
        ({"positions": []}, "a is allowed at no position"),
        ({"tide_dependent": True}, "because of the tide"),
        ({"arrival": 10**9}, "Lengthen the horizon"),
        ({"batches": [batch(1, "H", available=21)]}, "because of its cargo"),
    ],
)
def test_a_vessel_with_no_stay_is_explained(changes, said):
    result = solve(terminal(vessel("a", batch(1, "H")) | changes), 60)
    assert result.status == "infeasible"
    assert said in result.message


def test_twelve_batches_on_one_level_are_put_in_order():
    """b needs each of its hangars at one step only, so a must load round it."""
    a = vessel("a", *(batch(1 + n % 3, f"H{n}") for n in range(12)), laytime=24)
    b = vessel("b", *(batch(4, f"H{n}", level=n) for n in range(6)), laytime=24)
    result = solve(terminal(a, b), 120)
    assert (result.status, result.objective) == ("optimal", 0)
    assert result.fcfs_objective < 0


def test_a_large_group_is_improved_a_few_vessels_at_a_time():
    rng = random.Random(1)
    ships = (
        vessel(f"v{n}", batch(3, "H"), demurrage=rng.randint(1, 9), max_wait=40) for n in range(11)
    )
    stays = list_stays(terminal(*ships), "money")
    start = first_come_first_served(stays, Deadline(60))
    incumbent = Incumbent(stays.value)
    incumbent.offer(start)
    nearby = NearbyVessels(stays, incumbent, SolverParams(), rng)
    search_neighbourhoods(incumbent, nearby, Deadline(60), patience=1)
    plan = incumbent.plan
    assert check.faults(stays.instance, plan) == []
    assert stays.value(plan) < stays.value(start)


def test_an_empty_terminal():
    job = {"position": "P", "duration": 0, "earliest": 70, "latest": 80}
    result = solve(terminal(maintenance=[job]), 60)
    assert (result.status, result.objective, result.activities[0].start) == ("optimal", 0, 70)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"positions": ["PP"]}, "names 'PP', which is not in positions. Did you mean 'P'"),
        ({"laydays": 2}, "it is chartered, but laydays is 2"),
        ({"status": "berthed"}, "lists 2 positions"),
        ({"batches": []}, "batches"),
        ({"batches": [batch(0, "H")]}, "tonnes is 0"),
    ],
)
def test_a_wrong_instance_is_refused(changes, said):
    data = Instance.model_dump(terminal()) | {"vessels": [vessel("a", batch(1, "H")) | changes]}
    with pytest.raises(InputError, match=said):
        parse_instance(data)
