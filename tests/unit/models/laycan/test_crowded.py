"""The prices and the annealing, on terminals where vessels queue."""

from random import Random

import pytest

from berthwise.models.laycan import check
from berthwise.models.laycan.columns import Detail
from berthwise.models.laycan.fcfs import first_come_first_served
from berthwise.models.laycan.formulation import solve_integer
from berthwise.models.laycan.instance import Instance
from berthwise.models.laycan.lazy_orders import LazyOrders
from berthwise.models.laycan.relaxation import Relaxation
from berthwise.models.laycan.ruin_and_recreate import ruin_and_recreate
from berthwise.models.laycan.stays import list_stays
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.solver_params import DEFAULT_PARAMS, LaycanParams
from bulk_terminals import batch, position, terminal, vessel
from laycan_instances import month


def queue_for_one_hangar():
    ships = (vessel(f"v{n}", batch(2, "A"), max_wait=10, positions=["P", "Q"]) for n in range(3))
    return list_stays(terminal(*ships, positions=[position("P"), position("Q")]), "finish")


def test_prices_count_the_queue_for_a_hangar():
    relaxation = Relaxation(queue_for_one_hangar(), LaycanParams(price_rounds_a_vessel=100))
    relaxation.tighten(2 + 4 + 6, Deadline(60))
    assert relaxation.stays.floor == 2 + 2 + 2
    assert relaxation.bound == pytest.approx(2 + 4 + 6, abs=0.2)


def test_with_too_many_stays_to_price_the_bound_is_that_of_each_vessel_alone():
    relaxation = Relaxation(queue_for_one_hangar(), params := LaycanParams(most_priced=1))
    relaxation.tighten(12, Deadline(60))
    incumbent = Incumbent(relaxation.stays.value)
    ruin_and_recreate(relaxation, incumbent, 10, Deadline(60), params, Random(0))
    assert (relaxation.bound, incumbent.value) == (6, 12)


def test_annealing_finds_room_for_all_where_first_come_first_served_does_not():
    instance, params = Instance.model_validate(month(60, seed=1)), LaycanParams()
    stays = list_stays(instance, "money")
    assert first_come_first_served(stays, Deadline(600)) is None
    incumbent = Incumbent(stays.value)
    ruin_and_recreate(
        Relaxation(stays, params), incumbent, 6000, Deadline(10**6), params, Random(0)
    )
    assert check.faults(instance, incumbent.plan) == []


def test_orders_are_stated_once_a_sketch_has_none():
    """Any two of the three can take turns at the two hangars, but not all three at once."""
    places = ["P", "Q", "R"]
    cargo = (batch(1, "A"), batch(1, "B"))
    ships = (vessel(f"v{n}", *cargo, max_wait=4, positions=places) for n in range(3))
    instance = terminal(*ships, positions=list(map(position, places)), channel_capacity=3)
    stays, nowhere = (
        list_stays(instance, "finish"),
        dict.fromkeys(("v0", "v1", "v2"), Detail.NOWHERE),
    )
    sketch, _ = solve_integer(stays, Deadline(60), DEFAULT_PARAMS, details=nowhere)
    plan, outcome = LazyOrders(instance, DEFAULT_PARAMS).solve(stays, Deadline(60))
    assert (stays.value(sketch), stays.value(plan), outcome.finished) == (6, 8, True)
    assert check.faults(instance, plan) == []
