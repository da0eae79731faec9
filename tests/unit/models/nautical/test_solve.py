import re

import pytest

from berthwise.models.registry import parse_instance, read_instance, solve
from berthwise.models.search.params import DivingParams
from berthwise.models.search.solver_params import SolverParams
from berthwise.schemas.errors import InputError
from ports import ROOT, SHARED

ROTTERDAM = ROOT / "examples/instances/nautical-rotterdam.json"


def pool(size, same=0, other=0):
    rows = {"in": {"in": same, "out": other}, "out": {"in": other, "out": same}}
    return {"size": size, "repositioning": rows | {"station": {"in": 0, "out": 0}}}


def port(*movements, **pools):
    usual = {"direction": "in", "tugs": 0, "requested": 0, "operations": [10, 10, 10]}
    listed = [usual | {"id": "abcdef"[at]} | own for at, own in enumerate(movements)]
    return parse_instance({"model": "nautical", "step_minutes": 1, "movements": listed} | pools)


@pytest.mark.parametrize(
    ("objective", "published", "total"),
    [("total-delay", 475, 475), ("max-delay", 125, 475), ("start-delay", 450, 480)],
)
def test_the_published_rotterdam_results(objective, published, total):
    instance = read_instance(ROTTERDAM)
    result = solve(instance, 60, objective=objective)
    assert (result.status, result.objective, result.unit) == ("optimal", published, "min")
    assert result.figures["total_delay_min"] == total


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "objective", "value"),
    [
        ("12-minutes", "total-delay", 487),
        ("12-minutes", "max-delay", 119),
        ("12-minutes", "start-delay", 464),
        ("24", "total-delay", 480),
        ("24", "max-delay", 90),
    ],
)
def test_the_reference_optima(name, objective, value):
    result = solve(read_instance(SHARED / f"instances/nautical-{name}.json"), 60, None, objective)
    assert (result.status, result.objective) == ("optimal", value)


def test_dives_into_one_stretch_after_another_keep_the_optimum():
    params = SolverParams(diving=DivingParams(freed=(3, 8)))
    assert solve(read_instance(ROTTERDAM), 60, params=params).bound == 475


def test_fcfs_serves_in_order_of_request_and_exact_does_better():
    instance = port({"operations": [50, 0, 0]}, {"requested": 1}, pilots=pool(1))
    greedy, exact = solve(instance, 60, "fcfs"), solve(instance, 60)
    assert (greedy.status, greedy.objective, greedy.bound) == ("feasible", 49, 0)
    assert (exact.objective, exact.fcfs_objective) == (31, 49)


def test_a_vessel_has_one_outcome_and_its_units_are_named():
    leaves = {
        "direction": "out",
        "vessel": "Ada",
        "tugs": 1,
        "follows": [{"movement": "a", "lag": 9}],
    }
    instance = port(
        {"vessel": "Ada", "windows": [[5, 5]]},
        leaves | {"requested": 44},
        {"requested": 40, "tugs": 1, "pilot": False, "windows": [[40, 40]]},
        pilots=pool(1),
        tugs=pool(1),
    )
    result = solve(instance, 60)
    ada = result.outcomes[0]
    assert (ada.inbound_wait_steps, ada.outbound_wait_steps) == (5, 26)
    assert (ada.vessel, ada.held_by, len(result.outcomes)) == ("Ada", ("tide", "tug"), 2)
    assert [(a.kind, a.resource, a.start, a.end) for a in result.activities if a.start == 70] == [
        ("outbound", "channel", 70, 100),
        ("pilotage", "pilot 1", 70, 100),
        ("towage", "tug 1", 70, 90),
    ]


def test_routes_keep_repositioning_low():
    later = {"requested": 100}
    out = {"direction": "out"}
    result = solve(port({}, out, later, later | out, pilots=pool(2, 9, 1)), 60)
    assert result.figures["repositioning_min"] == 2


def test_movements_years_apart_and_none_at_all():
    far = {"requested": 10**9 - 7}
    assert solve(port({}, {"requested": 1}, far, far, pilots=pool(1)), 60).bound == 59
    assert solve(port(pilots=pool(0)), 60, objective="max-delay").status == "optimal"


@pytest.mark.parametrize(
    ("instance", "said"),
    [
        (port({}, {"tugs": 3}, tugs=pool(2)), "b needs 3 tugs, but the port has 2. Raise"),
        (port({}, boatmen=pool(0)), "a needs 1 boatmen team, but the port has 0"),
        (port({}, {"windows": []}), ": b cannot start within the windows"),
        (
            port({"windows": [[0, 9]]}, {}, {"windows": [[3, 9]]}, pilots=pool(1), tugs=pool(1)),
            ": a, c cannot all start within the windows, given the number of pilots and their "
            "repositioning. ",
        ),
    ],
)
def test_an_impossible_instance_names_its_movements(instance, said):
    result = solve(instance, 60)
    assert result.status == "infeasible"
    assert said in result.message


@pytest.mark.parametrize(
    ("movements", "said"),
    [
        ([{"follows": [{"movement": "z"}]}], "follows 'z', which is not a movement"),
        ([{"follows": [{"movement": "b"}]}, {"follows": [{"movement": "a"}]}], "closes a circle"),
        ([{}, {"id": "a"}], "appears 2 times"),
        ([{"windows": [[5, 4]]}], "ends before it starts"),
        ([{"operations": [1, 2]}], "movements['a'].operations[2] is missing"),
        ([{"operations": [0, 0, 0], "direction": way} for way in ("in", "out")], "in 0 steps"),
    ],
)
def test_bad_input_is_named(movements, said):
    with pytest.raises(InputError, match=re.escape(said)):
        port(*movements, pilots=pool(1, same=5))
