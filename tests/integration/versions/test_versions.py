"""What makes a new version, and the checking of stored ones."""

import json
import math
from functools import partial

import pytest

from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import Pin, PlanRequest
from berthwise.warehouse.database import writing
from ports import TWO_BERTHS, at, stamp

HEADER = "call_ref,vessel,berth,length_m,eta,etd,cancelled"
QUAY = '[quay]\nlength_m = 400\nberths = { N1 = 200 }\ncranes = [{ id = "QC1" }]\n'
BULK = '[[bulk.positions]]\nid = "B1"\nlength_m = 200\ndepth_m = 12\ntonnes_per_hour = 1000\n'
RELEASED_DIGESTS = {
    "port-call": "33c2757d86070826",
    "nautical": "5456294ca3d8aee5",
    "berth-tug": "054f3ccdf6cd9908",
    "laycan": "88d33d3c08c96bbd",
    "cranes": "c163566a8540f88b",
}


def call(name, eta, etd, length_m=250, cancelled=""):
    return f"{name},{name},N1,{length_m},{stamp(eta)},{stamp(etd)},{cancelled}"


CALLS = (call("A", 6, 9), call("B", 7, 20))


@pytest.fixture
def port(port):
    return port.settings(TWO_BERTHS + QUAY + BULK)


@pytest.fixture
def schedules(cli, port):
    return partial(cli, "-w", port.root, "schedules")


def test_the_same_inputs_make_no_second_version(port):
    port.load("calls", HEADER, call("A", 6, 9))
    ids = [port.plan().version.schedule_id]
    port.load("calls", HEADER, call("NEXT WEEK", 200, 210))
    ids += [port.plan(as_of).version.schedule_id for as_of in (0, 1, 1, 0)]
    ids.append(port.plan(1, method="fcfs").version.schedule_id)
    assert ids == [1, 1, 2, 2, 1, 3]
    assert port.rows("SELECT schedule_id FROM publications") == [(1,), (2,), (3,)]


def test_an_upgrade_makes_no_second_version(port):
    port.load("calls", HEADER, *CALLS)
    digests = {
        model: build_problem(port.workspace, PlanRequest(model, at(0))).inputs_sha256[:16]
        for model in RELEASED_DIGESTS
    }
    assert digests == RELEASED_DIGESTS


def test_what_an_instance_leaves_out_still_makes_a_new_version(port):
    port.load("calls", HEADER, call("A", 6, 9, 150))
    for berth in ("N1", "N2"):
        port.plan(pins=(Pin("A", berth),))
        assert port.planned(model="nautical")["A"].berth_id == berth
    assert list(port.planned(model="berth-tug")) == ["A"]
    port.load("calls", HEADER, call("TOO LONG", 7, 9, 450))
    assert list(port.planned(model="berth-tug")) == ["A", "TOO LONG"]


def test_a_version_verifies_and_reproduces(port, schedules):
    port.load("calls", HEADER, *CALLS)
    for model in ("port-call", "nautical", "berth-tug"):
        number = port.plan(model=model, time_limit_s=math.inf).version.schedule_id
        assert schedules("verify").out == f"Schedule {number} is valid.\n"
        again = schedules("reproduce", "--json").json
        assert (again["same_objective"], again["same_plan"], again["libraries"]) == (True, True, {})
    assert [each["time_limit_s"] for each in schedules("list", "--json").json] == [None] * 3
    assert "or --all, not both" in schedules("verify", 1, "--all").err
    assert "The versions run from 1 to 3" in schedules("show", 10**40).err


def test_verify_finds_what_was_changed_and_publish_refuses_it(port, schedules):
    port.load("calls", HEADER, *CALLS)
    for as_of in range(3):
        port.plan(as_of, fresh=True)
    solution = json.loads(port.rows("SELECT solution FROM schedules")[0][0])
    solution["stays"][1]["inbound_start"] -= 2
    with writing(port.workspace) as connection:
        change = "UPDATE schedules SET solution = ? WHERE schedule_id = 1"
        connection.execute(change, [json.dumps(solution)])
        connection.execute("UPDATE scheduled_calls SET berth_id = 'N2' WHERE schedule_id = 2")
        connection.execute("UPDATE schedules SET objective = 1, bound = 1 WHERE schedule_id = 3")
    ran = schedules("verify", "--all")
    assert ran.code == 1
    for line, said in zip(ran.out.splitlines(), ("slots", "changed", "stored as 1"), strict=True):
        assert said in line
    assert schedules("publish", 2).code == 2
    assert "cannot both be right" in schedules("reproduce", 3).err
