"""The quay stage of `cranes`: its checker, and its search, bound and proof against brute force."""

import math
import runpy
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.cranes.quay import check, formulation, relaxation, terms
from berthwise.models.cranes.quay.place import first_come, place
from berthwise.models.cranes.quay.problem import Berthing, Block, Problem, Vessel
from berthwise.models.cranes.quay.scope import affordable
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.solver_params import QuayParams
from ports import ROOT, SHARED
from quay_brute_force import brute_force, problems


def vessel(name, **changes):
    usual = {"length": 3, "positions": (0, 7), "preferred_position": 2, "earliest": 1, "eta": 2}
    usual |= {"due": 5, "latest": 12, "blocks": (Block(1, 4, 7), Block(2, 2, 9))}
    costs = {"position_cost": 1, "early_cost": 10, "late_cost": 100, "overdue_cost": 1000}
    return Vessel(id=name, **usual | costs | changes)


PAIR = Problem(
    quay_length=9,
    cranes=3,
    vessels=(vessel("A", positions=(1, 7), latest_start=6), vessel("B")),
    slowdown_percent=10,
    gap=1,
)
A, B = Berthing("A", 2, 1, 3, 0, 2), Berthing("B", 5, 3, 9, 2, 1)


def test_the_checker_prices_a_valid_plan():
    assert check.faults(PAIR, (A, B)) == []
    expected = {"position": 3, "early": 10, "late": 100, "overdue": 4000, "cranes": 16}
    assert check.costs(PAIR, (A, B)) == expected


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ((A,), "each vessel once"),
        ((A, replace(B, position=7)), "off the quay"),
        ((replace(A, position=0, end=4), B), "may not lie"),
        ((replace(A, start=0, end=2), B), "starts at 0, too early"),
        ((replace(A, start=7, end=9), B), "starts at 7, too late"),
        ((A, replace(B, start=7, end=13)), "ends at 13"),
        ((A, replace(B, first_crane=3)), "a crane that the quay does not"),
        ((A, replace(B, cranes=0)), "cannot be worked by 0"),
        ((A, replace(B, end=7)), "its work takes 6"),
        ((A, replace(B, position=4, end=8)), "share cell 4"),
        ((A, replace(B, first_crane=1)), "its cranes do not"),
        ((replace(A, first_crane=1), replace(B, first_crane=0)), "its cranes do not"),
    ],
)
def test_the_checker_finds_each_fault(plan, said):
    (fault,) = check.faults(PAIR, plan)
    assert said in fault


@settings(max_examples=15)
@given(problems())
def test_the_search_proves_the_optimum(problem):
    best, answer = brute_force(problem), place(problem, Deadline(60))
    assert (answer.bound, answer.stop) == (pytest.approx(best), "finished")
    if best == math.inf:
        assert answer.plan is first_come(problem) is None
    else:
        assert check.faults(problem, answer.plan) == []
        assert sum(check.costs(problem, answer.plan).values()) == pytest.approx(best)
        assert answer.value == pytest.approx(best)


@settings(max_examples=12)
@given(problems(), st.booleans())
def test_prices_keep_the_optimum_in_scope_and_scip_finds_it(problem, coarse):
    best, usable = brute_force(problem), terms.trimmed(problem)
    if usable is None:
        assert best == math.inf
        return
    scopes = affordable(usable, best)
    if best < math.inf:
        grid = {"most_cells": 3, "most_prices": 12} if coarse else {}
        prices = relaxation.Relaxation(usable, scopes, QuayParams(pricings=4, **grid))
        prices.tighten(best + 1, math.inf, Deadline(60))
        assert prices.bound <= best + 1e-6
        scopes = prices.scopes(best)
    plan, outcome = formulation.solve(usable, scopes, math.inf, Deadline(60), QuayParams())
    assert outcome.finished
    assert (sum(check.costs(problem, plan).values()) if plan else math.inf) == pytest.approx(best)


def test_an_empty_quay():
    answer = place(replace(PAIR, vessels=()), Deadline(1))
    assert (answer.plan, answer.value, answer.bound) == ((), 0, 0)


def test_without_time_the_greedy_plan_stands_unproven():
    answer = place(PAIR, Deadline(0))
    assert (answer.plan, answer.stop) == (first_come(PAIR), "time-limit")
    assert answer.bound < answer.value


@pytest.mark.realdata
@pytest.mark.parametrize(("number", "optimum"), [(3, 22200), (5, 3200)])
def test_published_optima(number, optimum):
    read = runpy.run_path(str(ROOT / "benchmarks/quay.py"))["read"]
    path = SHARED / f"benchmarks/quay/instance_Gen_Meisel2009_10m_20_{number}.dat"
    answer = place(read(path), Deadline(120))
    assert answer.value == answer.bound == optimum
