"""SCIP's windows of `cranes` in which time is a number."""

from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.cranes import check
from berthwise.models.cranes.fcfs import first_come_first_served
from berthwise.models.cranes.instance import Instance
from berthwise.models.cranes.paths import plan_of
from berthwise.models.cranes.retiming import Window, retime
from berthwise.models.cranes.routing import CraneOrder, routed
from berthwise.models.cranes.terminal import Terminal
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.solver_params import CraneParams
from crane_terminals import crane, terminal, vessel
from cranes_instances import terminal as week


def test_a_crane_that_is_done_takes_on_part_of_its_neighbours_bay():
    times = {"length": 6, "due": 0, "latest": 10**5, "max_cranes": 2}
    ship = vessel("a", 0, {0: 3000, 2: 4000, 4: 2000}, **times)
    cranes = [crane("c1", 0), crane("c2", 2)]
    port = Terminal(terminal(cranes, [ship], horizon=10**5, slowdown_percent=0))
    incumbent = Incumbent(port.cost)
    incumbent.offer(routed(port, [CraneOrder(0, 0, 0, 0, (1, 2))])[-1].calls)
    assert incumbent.plan[0].end == 6002
    retime(port, incumbent, Deadline(60), CraneParams())
    # Each crane does half of the 9,000 steps of work, and travels for two.
    assert incumbent.plan[0].end == 4502
    assert check.faults(port.instance, plan_of(port, incumbent.plan)) == []


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1, 30]), st.booleans())
def test_every_plan_from_a_window_keeps_the_rules(seed, step_minutes, continuous):
    random, data = Random(seed), week(5, 4, step_minutes, seed, continuous)
    hour, data["horizon"] = 60 // step_minutes, 4 * data["horizon"]
    tides = [(at, at + 5 * hour) for at in range(0, data["horizon"] - 5 * hour, 12 * hour)]
    for ship in data["vessels"]:
        ship |= {f"windows_{way}": random.choice([None, tides]) for way in ("in", "out")}
        ship["latest"] = data["horizon"]
    data["closures"] = [{"cells": (20, 40), "steps": (60 * hour, 70 * hour)}]
    port = Terminal(Instance.model_validate(data))
    calls = routed(port, first_come_first_served(port, Deadline(60)))[-1].calls
    if better := Window(port, calls, range(5), reach=0.5).solve(Deadline(60), nodes=30):
        assert check.faults(port.instance, plan_of(port, better)) == []
