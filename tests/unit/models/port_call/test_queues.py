"""The annealing of the berths' queues, against every order and every choice of berths."""

import random
from itertools import permutations, product

import pytest

from berthwise.models.port_call import check
from berthwise.models.port_call.instance import Instance
from berthwise.models.port_call.queues import requeued
from berthwise.models.port_call.stays import list_stays
from berthwise.models.search.deadline import Deadline


def least_cost(ships):
    def cost(order, berths):
        free, total = {"N": 0, "S": 0}, 0
        for (ready, handling, weight, _), berth in zip(order, berths, strict=True):
            start = max(ready, free[berth] - 1)
            free[berth], total = start + 1 + handling, total + weight * (start - ready)
        return total

    return min(
        cost(order, berths)
        for order in permutations(ships)
        for berths in product(*(ship[3] for ship in order))
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_small_port_with_no_crews_gets_its_best_plan(seed):
    rng = random.Random(seed)
    ships = [
        (rng.randint(0, 8), rng.randint(1, 12), rng.randint(1, 3), rng.choice(["N", "S", "NS"]))
        for _ in range(5)
    ]
    calls = [
        {
            "id": f"V{number}",
            "berths": {berth: {"handling": handling} for berth in berths},
            "inbound": {"windows": [(ready, 70)], "duration": 1, "target": ready}
            | {"delay_cost": weight},
            "outbound": {"windows": [(0, 90)], "duration": 1, "target": 0, "delay_cost": 0},
        }
        for number, (ready, handling, weight, berths) in enumerate(ships)
    ]
    berths = [{"id": "N"}, {"id": "S"}]
    instance = Instance.model_validate({"step_minutes": 60, "berths": berths, "calls": calls})
    plan = requeued(list_stays(instance), (), Deadline(600))
    assert check.faults(instance, plan) == []
    assert sum(check.costs(instance, plan).values()) == least_cost(ships)
