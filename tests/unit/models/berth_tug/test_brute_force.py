from dataclasses import replace
from itertools import combinations, product
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.berth_tug import teams
from berthwise.models.registry import parse_instance, solve
from berthwise.models.search.solver_params import DEFAULT_PARAMS, BerthTugParams, SolverParams

END = 40


@st.composite
def instances(draw):
    """Crowded little ports, with every optional field in some of them."""
    chance = draw(st.randoms(use_true_random=True))
    pick, number = chance.choice, chance.randint

    def spans(most):
        return [[first := number(0, 9), first + number(0, most)] for _ in range(number(1, 2))]

    def sometimes(share, **fields):
        return fields if chance.random() < share else {}

    berths = [
        {"id": f"b{n}", "size_class": pick([1, 2, 2]), **sometimes(0.2, closures=spans(2))}
        for n in range(number(1, 3))
    ]
    ships = []
    for n in range(number(1, 4)):
        ship = {
            "id": f"s{n}",
            "size_class": pick([1, 1, 2]),
            "eta": number(-1, 4),
            **{key: number(0, 2) for key in ("tow_in", "tow_out", "max_early")},
            **{key: number(0, 3) for key in ("handling", "max_late")},
            "priority": pick([1, 2, 1.5]),
            **{key: pick([0, 1, 3, 0.7]) for key in ("stay_cost", "deviation_cost")},
            "horsepower": pick([0, 2, 3, 4, 5]),
            **sometimes(0.15, towed=False),
            **sometimes(0.1, stays_on=True),
            **sometimes(0.2, windows_in=spans(4)),
            **sometimes(0.25, windows_out=spans(4)),
            **sometimes(0.2, berths=[pick(berths)["id"]]),
            **sometimes(0.2, alongside=True, berths=[pick(berths)["id"]]),
        }
        earlier = [each["id"] for each in ships if not each.get("stays_on")]
        if earlier and not ship.get("alongside"):
            ship |= sometimes(0.2, after=pick(earlier))
        ships.append(ship)
    return {
        "model": "berth-tug",
        "step_minutes": 60,
        "horizon": pick([6, 10, 14, 25]),
        "max_tugs": number(1, 3),
        "slack": number(0, 2),
        **sometimes(0.4, slack_in=number(0, 3)),
        "unserved_penalty": pick([15, 100, 100]),
        "hold_berth_until_towed": pick([False, True]),
        "preparation": {"in": number(0, 2), "out": number(0, 2)},
        "weights": {
            key: pick([1, 1, 2, 1 / 3]) for key in ("unserved", "stay", "deviation", "tugs")
        },
        "berths": berths,
        "tugs": [
            {"id": f"t{n}", "horsepower": pick([2, 2, 3, 5]), "cost": pick([1, 1, 2.5])}
            for n in range(pick([0, 1, 2, 2, 3, 3, 3]))
        ],
        "ships": ships,
    }


def steps(start, end):
    return (1 << end) - (1 << start)


def tows(port, ship, way, start):
    """Each team's cost, and the steps of its tugs as bits."""
    if start is None:
        return [(0, 0)]
    if ship.windows(way) is not None and not any(a <= start <= b for a, b in ship.windows(way)):
        return []
    if not ship.towed:
        return [(0, 0)]
    busy = steps(start, start + ship.tow(way) + port.preparation.after(way))
    return [
        (
            port.weights.tugs * ship.tow(way) * sum(tug.cost for _, tug in team),
            sum(busy << END * (len(port.berths) + n) for n, _ in team),
        )
        for size in range(1, port.max_tugs + 1)
        for team in combinations(enumerate(port.tugs), size)
        if sum(tug.horsepower for _, tug in team) >= ship.horsepower
    ]


def times(port, ship):
    horizon, waits = range(port.horizon), range(port.slack + 1)
    arrivals = (
        [(None, 0)]
        if ship.alongside
        else [
            (a, a + ship.tow_in + wait)
            for a, wait in product(horizon, range(port.slack_to_berth + 1))
            if -ship.max_early <= a - ship.eta <= ship.max_late
            and a + ship.tow_in + wait in horizon
        ]
    )
    for a, b in arrivals:
        leaving = [b + ship.handling + wait for wait in (horizon if ship.alongside else waits)]
        yield from [(a, b, None)] if ship.stays_on else [(a, b, o) for o in leaving if o in horizon]


def options(port, ship):
    """Cost, what it holds as bits, when it comes and when it is gone; cheapest first."""
    weights, found = port.weights, []
    if not ship.alongside:
        found.append((weights.unserved * ship.priority * port.unserved_penalty, 0, inf, -inf))
    for (a, b, o), (n, berth) in product(times(port, ship), enumerate(port.berths)):
        until = END if o is None else o if port.hold_berth_until_towed else b + ship.handling
        if (
            (ship.berths is not None and berth.id not in ship.berths)
            or (berth.size_class < ship.size_class and not ship.alongside)
            or any(steps(*closure) & steps(b, until) for closure in berth.closures)
        ):
            continue
        gone = b + ship.handling if o is None else o + ship.tow_out
        cost = weights.stay * ship.stay_cost * (gone - (a or 0))
        cost += 0 if a is None else weights.deviation * ship.deviation_cost * abs(a - ship.eta)
        for (x, first), (y, second) in product(
            tows(port, ship, "in", a), tows(port, ship, "out", o)
        ):
            if not first & second:
                held = steps(b, until) << END * n | first | second
                found.append((ship.priority * cost + x + y, held, a or 0, gone))
    return sorted(set(found))


def optimum(port):
    best = inf

    def place(listed, total):
        """`listed` has the options of each ship still to be placed that clash with none so far."""
        nonlocal best
        if not listed:
            best = total
        if not listed or not all(own for _, own in listed):
            return
        (ship, own), *others = sorted(listed, key=lambda each: len(each[1]))
        rest = sum(theirs[0][0] for _, theirs in others)
        for cost, held, comes, gone in own:
            if total + cost + rest >= best - 1e-9:
                break
            clear = [
                (other, [
                    each for each in theirs
                    if not each[1] & held
                    and (other.after != ship.id or each[2] >= gone)
                    and (ship.after != other.id or comes >= each[3])
                ])
                for other, theirs in others
            ]  # fmt: skip
            place(clear, total + cost)

    place([(ship, options(port, ship)) for ship in port.ships], 0)
    return best


def assert_exact(data, params=DEFAULT_PARAMS):
    port = parse_instance(data)
    best, result = optimum(port), solve(port, 60, params=params)
    if best == inf:
        assert result.status == "infeasible"
        assert any(ship.id in result.message for ship in port.ships)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, abs=1e-5)
        reasons = [each.unserved_reason for each in result.outcomes if not each.served]
        assert all(each and "search ended" not in each and each[-1] != " " for each in reasons)


@settings(max_examples=50)
@given(instances())
def test_exact_method_finds_and_proves_the_optimum(data):
    assert_exact(data)


@settings(max_examples=40)
@given(instances())
def test_the_paths_for_large_fleets_and_short_steps_prove_the_same_optimum(data):
    small = BerthTugParams(
        widening=replace(DEFAULT_PARAMS.berth_tug.widening, first_columns_a_group=1, patience=0),
        beam=1,
        relaxation_teams=(1, 1),
        search_teams=1,
        smooth_from=0,
        smooth_rounds=2,
        dive_from=1,
        ruin_from=1,
    )
    assert_exact(data, SolverParams(berth_tug=small))


@settings(max_examples=40)
@given(instances())
def test_first_come_first_served_claims_no_more_than_is_true(data):
    port = parse_instance(data)
    best, result = optimum(port), solve(port, 60, "fcfs")
    assert best == inf if result.status == "infeasible" else result.bound <= best + 1e-5
    assert result.objective is None or result.objective >= best - 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_no_team_costs_less_than_the_search_says(seed):
    draw = np.random.default_rng(seed)
    power, prices = np.sort(draw.permutation(3000)[:14] + 1000)[::-1], draw.random((3, 14))
    tugs = [{"id": f"t{n}", "horsepower": int(each), "cost": 1} for n, each in enumerate(power)]
    rules = {"step_minutes": 1, "horizon": 1, "max_tugs": 4, "slack": 0, "unserved_penalty": 0}
    port = parse_instance({"model": "berth-tug", **rules, "berths": [], "ships": [], "tugs": tugs})
    found = teams.Fleet(port).cheapest(7000, prices, 5)
    every = [
        team
        for size in range(1, 5)
        for team in combinations(range(14), size)
        if power[list(team[:-1])].sum() < 7000 <= power[list(team)].sum()
    ]
    for start, row in enumerate(prices):
        listed = {tuple(team[team >= 0]) for team in found.members[found.start == start]}
        assert len(listed) == 5
        assert listed <= set(every)
        others = min(row[list(team)].sum() for team in every if team not in listed)
        assert found.passed_over[start] <= others + 1e-9
        assert found.least[start] == pytest.approx(min(row[list(t)].sum() for t in every))
