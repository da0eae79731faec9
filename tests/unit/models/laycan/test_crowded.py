"""The prices and the annealing, on terminals where vessels queue."""

import pytest

from berthwise.models.laycan import check
from berthwise.models.laycan.fcfs import first_come_first_served
from berthwise.models.laycan.instance import Instance
from berthwise.models.laycan.relaxation import Relaxation
from berthwise.models.laycan.ruin_and_recreate import ruin_and_recreate
from berthwise.models.laycan.stays import list_stays
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.solver_params import LaycanParams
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
    ruin_and_recreate(relaxation, incumbent, 10, Deadline(60), params)
    assert (relaxation.bound, incumbent.value) == (6, 12)


def test_annealing_finds_room_for_all_where_first_come_first_served_does_not():
    instance, params = Instance.model_validate(month(60, seed=1)), LaycanParams()
    stays = list_stays(instance, "money")
    assert first_come_first_served(stays, Deadline(600)) is None
    incumbent = Incumbent(stays.value)
    ruin_and_recreate(Relaxation(stays, params), incumbent, 6000, Deadline(10**6), params)
    assert check.faults(instance, incumbent.plan) == []
