"""The methods of `cranes`, and each exact engine from a cold start, against brute force."""

import math
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.cranes import check
from berthwise.models.cranes.conflict import stranded
from berthwise.models.cranes.crane_time import crane_time_bound, without_timing_costs
from berthwise.models.cranes.exact.whole_instance import solve_exactly
from berthwise.models.cranes.paths import plan_of
from berthwise.models.cranes.relaxation import quay_bound
from berthwise.models.cranes.terminal import Terminal
from berthwise.models.registry import solve
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.solver_params import CraneParams, SolverParams
from crane_terminals import crane, terminal, vessel
from cranes_brute_force import cheapest


def tiny(random):
    pick, length, spacing = random.choice, random.randint(4, 6), random.choice((1, 1, 2))

    def rates(*names):
        return {
            f"{name}_cost": pick((0, 1, 2, 3, 7, *pick(((), (0.5,), (1 / 3,))))) for name in names
        }

    count = min(pick((1, 2, 2, 2, 2, 3)), (length + spacing - 1) // spacing)
    slots = sorted(random.randrange(length - (count - 1) * spacing) for _ in range(count))
    cranes = [
        crane(f"c{n}", slot + n * spacing, **rates("move", "work", "assignment"))
        for n, slot in enumerate(slots)
    ]
    vessels = []
    for number in range(pick((1, 2, 2, 2, 3))):
        hull = random.randint(2, 3)
        offsets = random.sample(range(hull), pick((1, 1, 2, 2, hull if number else 1)))
        fewest = pick((0, 1, 1, min(2, count)))
        vessels.append(
            vessel(
                f"v{number}",
                random.randint(0, length - hull),
                {offset: pick((0, 1, 1, 2)) for offset in offsets},
                length=hull,
                clearance=int(random.random() < 0.2 and length - hull > 1),
                earliest=pick((-1, 0, 0, 1)),
                eta=random.randint(-1, 3),
                due=random.randint(0, 5),
                latest=pick((4, 5, 9)),
                min_cranes=fewest,
                max_cranes=max(fewest, pick((1, 2, 2, 3))),
                alongside=random.random() < 0.15,
                **rates("position", "early", "late", "overdue"),
            )
        )
    return terminal(
        cranes,
        vessels,
        horizon=4 if len(vessels) + count > 4 else 5,
        quay_length=length,
        crane_spacing=spacing,
        slowdown_percent=pick((0, 0, 10, 62.5)),
        continuous_work=random.random() < 0.4,
    )


def hindered(random):
    """A tiny instance with windows, closures, stretches and vessels that differ in continuity."""
    data = tiny(random).model_dump()

    def span(most):
        return sorted((random.randint(0, most), random.randint(0, most)))

    def windows():
        steps = random.sample(range(6), random.randint(3, 5))
        return random.choice((None, *[[(step, step) for step in steps]] * 2))

    length = data["quay_length"]
    for ship in data["vessels"]:
        cut = random.randint(2, length - 1)
        ship |= {"windows_in": windows(), "windows_out": windows(), "latest": 9}
        ship["stretches"] = random.choice((None, None, [(0, cut), (cut, length)]))
        ship["continuous_work"] = random.choice((None, None, True, False))
    closures = [{"cells": span(length), "steps": span(4)} for _ in range(random.randint(0, 2))]
    return terminal(**data | {"vessels": data["vessels"][:2], "closures": closures})


def solved(instance, method):
    return solve(instance, 60, method, params=SolverParams(cranes=CraneParams(tries=5, runs=1)))


def unseeded(instance, **limits):
    port = Terminal(instance)
    best = Incumbent(port.cost, granularity=port.granularity, bound=0)
    solve_exactly(port, best, Deadline(60), CraneParams(**limits))
    assert best.settled
    if best.plan is not None:
        plan = plan_of(port, best.plan)
        assert check.faults(instance, plan) == []
        assert sum(check.costs(instance, plan).values()) == pytest.approx(best.value)
    return best.value


@settings(max_examples=14)
@given(st.randoms(use_true_random=True).map(tiny))
def test_every_method_agrees_with_brute_force(instance):
    compare(instance)


@settings(max_examples=14)
@given(st.integers(0, 10**6).map(Random).map(hindered))
def test_every_method_agrees_under_windows_closures_and_stretches(instance):
    compare(instance)


def compare(instance):
    least = cheapest(instance)
    exact = solved(instance, "exact")
    if least is None:
        assert exact.status == "infeasible"
        assert any(each.id in exact.message for each in instance.vessels)
    else:
        assert (exact.status, exact.objective) == ("optimal", pytest.approx(least, abs=1e-5))
        staged = solved(instance, "staged")
        assert staged.bound - 1e-5 <= least <= staged.objective + 1e-5
        assert staged.objective <= (staged.fcfs_objective or math.inf)
        assert (
            quay_bound(Terminal(instance), Deadline(60), math.inf, SolverParams()) <= least + 1e-5
        )
        hulls = quay_bound(
            without_timing_costs(Terminal(instance)), Deadline(60), math.inf, SolverParams()
        )
        for periods in (2, 300):
            params = CraneParams(priced_periods=periods, price_rounds=60)
            queue = crane_time_bound(Terminal(instance), least + 10, Deadline(60), params)
            assert hulls + queue <= least + 1e-5
    if not stranded(Terminal(instance)):
        expected = pytest.approx(math.inf if least is None else least)
        assert unseeded(instance, sweep_widths=(1, 10**5)) == expected
        assert unseeded(instance, sweep_widths=(1,)) == expected
        assert unseeded(instance, most_layouts=0) == expected


def test_the_bound_counts_the_queue_for_a_lone_crane():
    ships = [vessel(name, at, {0: 5}, due=5, max_cranes=1) for name, at in (("A", 0), ("B", 4))]
    instance = terminal([crane("c", 0)], ships)
    queue = crane_time_bound(Terminal(instance), 100, Deadline(60), CraneParams())
    # One of the two ends at least five steps overdue, of which prices see three or more.
    assert 3 * 13 - 1 <= queue <= 5 * 13
    assert (
        solve(instance, 60, "staged").bound
        >= quay_bound(Terminal(instance), Deadline(60), math.inf, SolverParams()) + queue - 1
    )
