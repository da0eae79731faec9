"""Solving `cranes`: results, infeasibility, bad input and size."""

from functools import partial
from itertools import pairwise

import pytest

from berthwise.models import registry
from berthwise.models.cranes import check, methods
from berthwise.models.cranes.exact.neighbourhood import improve_exactly
from berthwise.models.cranes.paths import plan_of
from berthwise.models.cranes.routing import CraneOrder, routed
from berthwise.models.cranes.terminal import Call, Terminal
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.solver_params import CraneParams, SolverParams
from berthwise.schemas.errors import InputError
from berthwise.schemas.results.result import Outcome
from crane_terminals import crane, terminal, vessel
from ports import ROOT

PAIR = [crane("c1", 0), crane("c2", 7)]
solve = partial(registry.solve, params=SolverParams(cranes=CraneParams(tries=5, runs=1)))


def improvements(port, calls):
    """Every plan that the exact neighbourhoods offer on the way from this one."""
    met = []
    incumbent = Incumbent(port.cost, lambda *_: met.append(incumbent.plan), port.granularity)
    incumbent.offer(calls)
    improve_exactly(port, incumbent, Deadline(60), CraneParams())
    return met[1:]


def test_the_example_is_proven():
    instance = registry.read_instance(ROOT / "examples/instances/cranes-2.json")
    result = solve(instance, 600)
    assert (result.method, result.status, result.objective) == ("exact", "optimal", 371)


def test_activities_are_in_metres_and_a_wait_has_its_cause():
    lying = vessel("a", 0, {2: 3}, alongside=True, clearance=1)
    instance = terminal(
        [crane("c1", 0)], [lying, vessel("b", 0, {2: 1})], quay_length=5, cell_m=10, quay="North"
    )
    result = solve(instance, 60)
    assert [tuple(vars(each).values())[:8] for each in result.activities] == [
        ("a", "alongside", "berth", "North", 0, 5, 0, 40),
        (None, "move", "crane", "c1", 0, 2, 5, 25),
        ("a", "work", "crane", "c1", 2, 5, 25, 25),
        ("b", "alongside", "berth", "North", 5, 6, 0, 40),
        ("b", "work", "crane", "c1", 5, 6, 25, 25),
    ]
    assert result.outcomes == (Outcome("a", True), Outcome("b", True, 5, held_by=("berth",)))


@pytest.mark.parametrize("continuous", [False, True])
def test_staged_takes_a_long_horizon_and_covers_each_cranes_path(continuous):
    work = dict.fromkeys(range(0, 200, 25), 900)
    times = {"length": 200, "latest": 10**6, "max_cranes": 3}
    vessels = [
        vessel(f"v{n}", 170 * n, work, eta=500 * n, due=3000 + 500 * n, **times) for n in range(5)
    ]
    cranes = [crane(f"c{n}", 150 * n) for n in range(6)]
    sizes = {"horizon": 10**6, "quay_length": 1000, "crane_spacing": 30}
    result = solve(terminal(cranes, vessels, continuous_work=continuous, **sizes), 60)
    assert (result.method, result.status) == ("staged", "feasible")
    assert 0 < result.bound < result.objective <= result.fcfs_objective
    for each in cranes:
        path = [step for step in result.activities if step.resource == each["id"]]
        assert (path[0].start, path[-1].end) == (0, max(a.end for a in result.activities))
        assert all((a.end, a.quay_end_m) == (b.start, b.quay_position_m) for a, b in pairwise(path))


def test_neighbourhoods_mend_a_poor_plan_around_the_vessels_held_still():
    vessels = [
        vessel("a", 0, {0: 2, 2: 1}),
        vessel("b", 6, {1: 3}, eta=1),
        vessel("c", 0, {2: 2}, eta=12),
    ]
    port = Terminal(terminal(PAIR, vessels))
    orders = [
        CraneOrder(0, 1, 0, 0, (1,)),
        CraneOrder(1, 5, 3, 1, (1,)),
        CraneOrder(2, 0, 12, 0, (1,)),
    ]
    plans = [plan_of(port, calls) for calls in improvements(port, routed(port, orders)[-1].calls)]
    assert all(check.faults(port.instance, plan) == [] for plan in plans)
    assert sum(check.costs(port.instance, plans[-1]).values()) == 2 + 2 * 8 + 3 * 3


def test_a_neighbourhood_can_hold_a_vessel_with_no_work():
    port = Terminal(terminal(PAIR, [vessel("a", 0, {}, min_cranes=0, eta=2)]))
    late = (Call(0, 0, 4, 5),)
    *_, mended = improvements(port, late)
    assert (port.cost(late), port.cost(mended)) == (22, 0)


@pytest.mark.parametrize("method", methods.METHODS)
def test_nothing_to_do_costs_nothing(method):
    for vessels in ([], [vessel("a", 0, {}, min_cranes=0), vessel("b", 4, {0: 0}, min_cranes=0)]):
        for cranes in ([], PAIR):
            result = solve(terminal(cranes, vessels), 60, method)
            assert (result.status, result.objective) == ("optimal", 0)


def test_a_proof_holds_where_rounding_errors_exceed_the_grain():
    cranes = [crane("c1", 0, work_cost=1e12)]
    result = solve(terminal(cranes, [vessel("a", 0, {0: 1}), vessel("b", 8, {3: 1})]), 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2e12))


def test_no_time_still_gives_a_plan():
    (outcome,) = solve(terminal(PAIR, [vessel("a", 0, {0: 2})]), 1e-9).outcomes
    assert outcome.served


@pytest.mark.parametrize(
    ("vessels", "changes", "said"),
    [
        ([vessel("a", 0, {0: 1}, clearance=5)], {}, "a is 4 cells long"),
        ([vessel("a", 0, {0: 1}, min_cranes=3, max_cranes=3)], {}, "a needs 3 cranes"),
        ([vessel("a", 0, {0: 21})], {}, "a needs at least 21 steps"),
        ([vessel("a", 0, {0: 1, 2: 1}, max_cranes=1)], {"continuous_work": True}, "a may have one"),
        ([vessel(n, 2, {0: 1}, alongside=True) for n in "ab"], {}, "a, b are alongside"),
        ([vessel(n, 0, {0: 11}, length=7) for n in "ab"], {}, "a, b cannot all lie"),
        ([vessel("a", 3, {0: 2}, alongside=True, latest=4)], {}, "work the bays of a between"),
        (
            [vessel("a", 3, {0: 2}, alongside=True)],
            {"continuous_work": True},
            "given continuous_work",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_infeasibility_names_the_vessels_and_the_rule(vessels, changes, said):
    result = solve(terminal(PAIR, [vessel("bystander", 8, {0: 1}, eta=9), *vessels], **changes), 60)
    assert result.status == "infeasible"
    assert said in result.message and "bystander" not in result.message


@pytest.mark.parametrize(
    ("cranes", "vessels", "said"),
    [
        (PAIR[::-1], [], "from left to right"),
        ([crane("c1", 12)], [], "position 12, off the quay"),
        (PAIR, [vessel("a", 0, {4: 1})], "offset 4, beyond a hull"),
        (PAIR, [vessel("a", 0, {}, bays=[{"offset": 1, "work": 1}] * 2)], "two bays have offset 1"),
        (PAIR, [vessel("a", 0, {}, min_cranes=3)], "min_cranes is 3"),
        (PAIR, [vessel("a", 0, {})] * 2, "vessel id"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(cranes, vessels, said):
    with pytest.raises(InputError, match=said):
        terminal(cranes, vessels)
