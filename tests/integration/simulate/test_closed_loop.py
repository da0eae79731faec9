"""Past days in closed loop, on a port of one berth."""

import json
from dataclasses import replace
from datetime import date, timedelta

import plotly.graph_objects as go
import pytest

from berthwise.dashboards.figures import Figure
from berthwise.dashboards.simulations import simulation_page
from berthwise.reporting.simulation import findings
from berthwise.schemas.errors import InputError, InvalidPlanError
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.simulate.closed_loop import play
from berthwise.tasks.simulate.request import SimulationRequest
from berthwise.tasks.simulate.variants import variants
from manual import SIMULATING, blocks
from ports import TestPort, at, stamp

SETTINGS = """
timezone = "UTC"
[pilots]
shifts = []
[[berths]]
id = "N1"
transit = "1h"
"""
HEADER = "vessel,berth,eta,handling_h,roads_at,ata,atd"
DAY = date(2025, 3, 10)
DAYS = ("--from", DAY, "--to", DAY)
REQUEST = SimulationRequest(DAY, DAY, timedelta(hours=12), 60, workers=1)


def line(name, comes, berths, stays, announced=None, stated=None):
    eta = "" if announced is False else stamp((announced or comes) + 1)
    return (
        f"{name},N1,{eta},{stated or stays},{stamp(comes)},{stamp(berths)},{stamp(berths + stays)}"
    )


def port_with(folder, *lines):
    """THERE leaves at 6. The port took LONG next, who came before SHORT."""
    queue = line("THERE", -6, -5, 11), line("LONG", 1, 6, 20), line("SHORT", 2, 26, 2)
    port = TestPort(folder / "port").settings(SETTINGS)
    port.load("calls", HEADER, *queue, *lines)
    derive_if_stale(port.workspace)
    return port


def run_of(port):
    return play(port.workspace, port.workspace.port(), REQUEST)


@pytest.fixture(scope="module")
def queue(tmp_path_factory):
    return port_with(tmp_path_factory.mktemp("queue"), line("LATER", 20, 28, 4))


@pytest.fixture(scope="module")
def run(queue):
    return run_of(queue)


def test_the_plan_takes_the_short_stay_first_and_both_policies_are_stored(queue, cli):
    found = cli("simulate", *DAYS, "--replan-every", "24h", "-w", queue.root, "--json").json
    plan, fcfs = found["policies"]["plan"], found["policies"]["fcfs"]
    # LONG, SHORT and LATER wait 4, 23 and 7 h in order, and 6, 3 and 7 h under the plan.
    assert (fcfs["waiting_h"], fcfs["longest_wait_h"], fcfs["cost"]) == (34, 23, 34 * 600)
    assert (plan["waiting_h"], plan["longest_wait_h"], plan["cost"]) == (16, 7, 16 * 600)
    assert (found["observed_waiting_h"], found["warnings"]) == (34, [])
    assert (found["saving"], plan["unserved"]) == (pytest.approx(18 / 34), 0)
    query = "SELECT policy, sum(waiting_h) FROM simulated_calls GROUP BY ALL ORDER BY ALL"
    assert queue.rows(query) == [("fcfs", 34), ("plan", 16)]
    assert [bool(queue.rows(query)) for query in blocks(SIMULATING, "sql")] == [True, True]
    assert queue.rows("FROM schedules") == queue.rows("FROM publications") == []


@pytest.mark.parametrize(
    "future",
    [
        line("LATER", 23, 28, 4, announced=20),
        line("LATER", 20, 28, 30, stated=4),
    ],
    ids=["comes late", "stays longer"],
)
def test_a_ships_future_changes_no_earlier_plan_or_movement(run, tmp_path, future):
    other = run_of(port_with(tmp_path, future))

    def until_she_is_due(each):
        plans = [issued.schedule.calls for issued in each.planned[0].issued[:2]]
        calls = (c for c in each.simulation().calls if c.inbound_at < at(20))
        return plans, [(c.policy, c.vessel, c.berth_id, c.inbound_at) for c in calls]

    assert until_she_is_due(other) == until_she_is_due(run)
    assert other.simulation().calls != run.simulation().calls


def test_a_ship_that_was_never_announced_is_unknown_until_she_comes(tmp_path):
    found = run_of(port_with(tmp_path, line("LATER", 20, 28, 4, announced=False)))
    seen = [any(c.vessel == "LATER" for c in i.schedule.calls) for i in found.planned[0].issued]
    assert seen == [False, False, True]
    assert "learns of those ships only when they reach the port" in found.simulation().notes[0]


def test_a_play_that_breaks_a_rule_is_refused(run, monkeypatch):
    monkeypatch.setitem(run.fcfs.dispatcher.starts_in, "SHORT", 12)
    with pytest.raises(InvalidPlanError, match="exceed the slots of N1"):
        run.simulation()


def test_settings_that_are_off_are_named_and_the_page_draws_the_observed_waits(queue):
    (roomy,) = variants(queue.workspace, REQUEST, "berths.N1.slots=4")
    daily = replace(REQUEST, replan_every=timedelta(1))
    found = play(queue.workspace, roomy.port, daily).simulation()
    assert "waits 0.0 h, and it really waited 11.3 h" in found.warnings[0]
    assert found.warnings[1].startswith("Berth N1: 0.0 h against 11.3 h, over 3 calls. It may hold")
    figures = [each for each in simulation_page(found, roomy.port) if isinstance(each, Figure)]
    observed = [go.Figure(json.loads(each.json())).data[-1] for each in figures]
    assert [(each.name, each.y[-1]) for each in observed] == [("Observed", 34)] * 2


def test_the_saving_is_also_given_net_of_changed_promises(run):
    found = run.simulation()
    plan = replace(found.policies["plan"], promise_changes=1, promise_change_cost=20 * 600)
    said = findings(replace(found, policies=found.policies | {"plan": plan}))
    assert said[2].endswith("With it, following the plan cost 5.9% more.")


def test_each_shorthand_changes_its_setting(port):
    fleet = '[tugs]\nfleet = [{id = "A", horsepower = 1}, {id = "B", horsepower = 2}]'
    port.settings(f'timezone = "UTC"\n{fleet}\n[[berths]]\nid = "R.H"')

    def ports(vary):
        return [each.port for each in variants(port.workspace, REQUEST, vary)]

    assert [[t.horsepower for t in p.tugs.fleet] for p in ports("tugs=1,3")] == [[1], [1, 2, 2]]
    assert [s.max_pilots for s in ports("pilots=2")[0].pilots.shifts] == [2, 2, 2]
    (long,) = ports("shift_length=12h")
    assert [(s.start.hour, s.rest.earliest.hour) for s in long.pilots.shifts] == [(6, 9), (18, 21)]
    assert long.costs.pilot_shift == 900
    assert [len(p.berths[0].closures) for p in ports("closed=none,R.H")] == [0, 1]
    assert ports("berths.R.H.slots=2")[0].berths[0].slots == 2
    assert ports("planning.freeze=2h")[0].planning.freeze == timedelta(hours=2)
    for vary, message in {
        "tugs": "is not SETTING=A,B,C",
        "tugs=two": "tugs=two: 'two' is not a number",
        "planning.freez=1h": "no setting 'freez'. Did you mean",
        "planning.quantile=70": "--vary planning.quantile=70",
        "berths.N9.slots=2": "no table in that list",
        "closed=N9": "has no berth 'N9'",
        "shift_length=7h": "divides a day",
    }.items():
        with pytest.raises(InputError, match=message):
            ports(vary)


def test_values_are_played_on_dask_or_threads_by_a_flow_which_resumes(flow_cli, tmp_path):
    from distributed import LocalCluster

    port = port_with(tmp_path)
    command = ("simulate", *DAYS, "--replan-every", "24h", "-w", port.root, "--vary")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        on_dask = flow_cli(*command, "closed=N1", "--dask", cluster.scheduler_address)
    assert "1 played, 0 done before" in on_dask.out, on_dask.err
    found = flow_cli(*command, "closed=none,N1", "--json").json
    waits = [
        (each["value"], each["policies"]["fcfs"]["waiting_h"]) for each in found["simulations"]
    ]
    # With the berth closed until midnight, LONG starts in at 23:00 and SHORT 20 h later.
    assert (waits, found["done_before"]) == ([("none", 27), ("N1", 22 + 41)], 1)
    assert "What closed does" in (port.root / found["report"]).read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--replan-every", "20min"), "whole number of the plan's steps of 15min"),
        (("--replan-every", "0h"), "whole number"),
        (("--time-limit", 0), "above 0"),
        (("--dask", "unused"), "Give both"),
        (("--from", "2024-01-01", "--to", "2024-01-02"), "Nothing happened"),
    ],
)
def test_a_wrong_request_is_refused(queue, cli, flags, message):
    ran = cli("simulate", *DAYS, "-w", queue.root, *flags)
    assert (ran.code, message in ran.err) == (2, True), ran.err
