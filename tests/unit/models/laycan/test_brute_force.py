"""The solver against a search through every plan, which only the checker judges."""

import math
import random
from itertools import permutations, product

from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.laycan import check
from berthwise.models.laycan.columns import Detail
from berthwise.models.laycan.formulation import solve_integer
from berthwise.models.laycan.lazy_orders import LazyOrders
from berthwise.models.laycan.plan import Loading, Plan, Stay
from berthwise.models.laycan.relaxation import Relaxation
from berthwise.models.laycan.stays import list_stays
from berthwise.models.registry import solve
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.solver_params import DEFAULT_PARAMS, LaycanParams
from bulk_terminals import batch, position, terminal, vessel


def random_terminal(rng):
    def spans(count, longest):
        starts = (rng.randrange(20) for _ in range(count))
        return [(start, start + rng.randint(0, longest)) for start in starts]

    def a_vessel(number):
        status = rng.choice(["chartered"] * 3 + ["new"] * 2 + ["berthed"] * (number == 0))
        arrival = rng.choice([0, 0, 1, 2, 5]) * (status != "berthed")
        batches = [
            batch(rng.choice([1, 1, 1.5, 3]), rng.choice("ABC"), rng.choice([0, 0, 1]), ready)
            for ready in rng.choices([0, 0, 0, arrival + 2], k=rng.randint(1, 3))
        ]
        return vessel(
            f"v{number}",
            *batches,
            status=status,
            arrival=arrival,
            max_wait=rng.randint(3, 8),
            laydays=rng.randint(1, 3) if status == "new" else 1,
            laytime=rng.randint(0, 6),
            overdue=rng.choice([0, 0, 2]),
            demurrage=rng.choice([0, 1, 2.7, 9]),
            despatch=rng.choice([0, 0.35, 4]),
            weight=rng.choice([0, 1, 2.5]),
            tide_dependent=rng.random() < 0.2,
            working_hours_only=rng.random() < 0.4,
            positions=rng.sample("PQR", 1 if status == "berthed" else 2),
        )

    def a_job():
        place, start = rng.choice([{"position": "P"}, {"conveyor_section": "c"}]), rng.randrange(8)
        return place | {"duration": rng.randint(0, 3), "earliest": start, "latest": start + 2}

    return terminal(
        *map(a_vessel, range(rng.randint(2, 3))),
        horizon=rng.choice([14, 30]),
        channel_capacity=rng.randint(1, 2),
        decision_grid=[{"start": 0, "every": 1}, {"start": 4, "every": rng.randint(1, 2)}],
        high_tide=spans(5, 5),
        non_working=spans(2, 3),
        positions=[position("P"), position("Q"), position("R", rate=2, quay_sections=["P", "Q"])],
        conveyor_sections=[
            {"id": "c", "conveyors": rng.randint(1, 2), "hangars": rng.sample("ABC", 2)}
        ],
        maintenance=[a_job() for _ in range(rng.randint(0, 1))],
    )


def hindered(instance, rng):
    """The same terminal with windows, closures and priorities."""
    data = instance.model_dump()

    def spans(count, longest):
        return [(at, at + rng.randint(0, longest)) for at in rng.sample(range(20), count)]

    for ship in data["vessels"]:
        ship |= {f"windows_{way}": rng.choice([None, spans(7, 2)]) for way in ("in", "out")}
        ship["priority"] = rng.choice([1, 0.5, 4])
    for place in data["positions"]:
        place["closures"] = spans(rng.randint(0, 1), 4)
    return terminal(*data.pop("vessels"), **data | {"horizon": 30})


def every_stay(instance, ship):
    off = instance.non_working if ship.working_hours_only else ()
    working = [step for step in range(99) if not any(a <= step < b for a, b in off)]
    firsts = range(ship.arrival, ship.arrival + ship.max_wait + 1)
    orders = permutations(range(len(ship.batches)))
    for place, first, order in product(instance.positions, firsts, orders):
        steps, loadings = [step for step in working if step >= first + ship.laydays - 1], []
        for number in order:
            count = math.ceil(ship.batches[number].tonnes / place.rate)
            loadings.append(Loading(number, steps[0], steps[count - 1] + 1))
            steps = steps[count:]
        for overstay in range(1 if ship.windows_out is None else 20):
            yield Stay(ship.id, place.id, first, tuple(loadings), overstay)


def least(instance, objective):
    """With money's sign turned. Infinite if there is no plan."""
    sign, options, best = -1 if objective == "money" else 1, [], math.inf
    for ship in instance.vessels:
        alone = instance.model_copy(update={"vessels": (ship,), "maintenance": ()})
        plans = (Plan((s,)) for s in every_stay(instance, ship))
        valid = (plan for plan in plans if not check.faults(alone, plan))
        priced = ((sign * sum(check.costs(alone, p, objective).values()), p) for p in valid)
        options.append(sorted(priced, key=lambda each: each[0]))

    def extend(stays, slots, cost):
        nonlocal best
        done = len(stays)
        if check.faults(
            instance.model_copy(update={"vessels": instance.vessels[:done]}), Plan(stays, slots)
        ):
            return
        if done == len(options):
            best = cost
            return
        for own, plan in options[done]:
            if cost + own + sum(later[0][0] for later in options[done + 1 :]) < best:
                extend(stays + plan.stays, slots, cost + own)

    windows = (range(job.earliest, job.latest + 1) for job in instance.maintenance)
    for slots in product(*windows) if all(options) else ():
        extend((), slots, 0)
    return best


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["money", "finish"]))
def test_the_optimum_and_infeasibility_are_those_of_brute_force(seed, objective):
    compare(random_terminal(random.Random(seed)), objective)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["money", "finish"]))
def test_so_they_are_under_windows_closures_and_priorities(seed, objective):
    rng = random.Random(seed)
    compare(hindered(random_terminal(rng), rng), objective)


def compare(instance, objective):
    best, sign = least(instance, objective), -1 if objective == "money" else 1
    exact, fcfs = (solve(instance, 60, method, objective) for method in ("exact", "fcfs"))
    if best == math.inf:
        assert (exact.status, fcfs.objective) == ("infeasible", None)
        return
    assert exact.status == "optimal"
    assert math.isclose(sign * exact.objective, best, abs_tol=1e-6)
    assert sign * fcfs.bound <= best + 1e-6
    assert fcfs.objective is None or best <= sign * fcfs.objective + 1e-6
    relaxation = Relaxation(list_stays(instance, objective), LaycanParams())
    relaxation.tighten(best + 10, Deadline(60))
    assert relaxation.stays.floor - 1e-6 <= relaxation.bound <= best + 1e-6
    stays = relaxation.stays
    for detail in Detail:
        details = dict.fromkeys(stays.ways, detail)
        sketch, _ = solve_integer(stays, Deadline(60), DEFAULT_PARAMS, details=details)
        assert stays.value(sketch) <= best + 1e-6
    plan, outcome = LazyOrders(instance, DEFAULT_PARAMS).solve(stays, Deadline(60))
    assert outcome.finished and check.faults(instance, plan) == []
    assert math.isclose(stays.value(plan), best, abs_tol=1e-6)
    near = relaxation.within_reach(best)
    assert math.isclose(
        near.value(solve_integer(near, Deadline(60), DEFAULT_PARAMS)[0]), best, abs_tol=1e-6
    )
