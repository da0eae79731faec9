"""`bpbc` and `compact`: against brute force and the default method, and as a user meets them."""

import json
import math
import signal
from functools import cache

import numpy as np
import pytest

from berthwise.models.answer import Answer, quiet
from berthwise.models.columns.price_prune_prove import price_prune_prove
from berthwise.models.model import SolveRequest
from berthwise.models.port_call import check
from berthwise.models.port_call.conflict import stranded
from berthwise.models.port_call.formulation import formulate
from berthwise.models.port_call.instance import Berth
from berthwise.models.port_call.methods import SWITCHES
from berthwise.models.port_call.reference.bpbc.method import bpbc
from berthwise.models.port_call.reference.bpbc.node import Succession
from berthwise.models.port_call.reference.bpbc.params import BpbcParams, Counts
from berthwise.models.port_call.reference.bpbc.pilots import PilotSubproblem
from berthwise.models.port_call.reference.compact.method import compact
from berthwise.models.port_call.reference.supported_features import COVERED, require_vessel_service
from berthwise.models.port_call.reference.vessel_service import service_of
from berthwise.models.port_call.stays import list_stays
from berthwise.models.registry import model_named, parse_instance, solve
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.solver_params import DEFAULT_PARAMS
from berthwise.schemas.errors import InputError
from port_call_brute_force import optimum
from ports import ROOT, SHARED
from vessel_service import busy_pilots, small_port

BOTH = pytest.mark.parametrize("method", ["bpbc", "compact"])


def checked(instance, answer):
    """The cost of an answer that is valid and proven best, or infinity if there is no plan."""
    if answer.plan is None:
        assert answer.bound == math.inf
        return math.inf
    assert check.faults(instance, answer.plan) == []
    cost = sum(check.costs(instance, answer.plan).values())
    assert answer.bound == pytest.approx(cost, abs=1e-5) and cost <= answer.value + 1e-5
    return pytest.approx(cost, abs=1e-5)


def proven(instance, method, *without):
    """Saying why there is no plan takes longer than proving it, so this does not ask why."""
    request = SolveRequest(method, "cost", Deadline(120), quiet, frozenset(without))
    return checked(instance, model_named("port-call").solve(instance, request).answer)


def proven_from_nothing(instance, method, *without):
    """A start that is already optimal would hide a model that allows too little."""
    stays, deadline = list_stays(instance), Deadline(120)
    if method == "bpbc" or stranded(stays):
        return proven(instance, method, *without)
    if method == "compact":
        no_plan = Answer(None, None, -math.inf)
        return checked(instance, compact(instance, no_plan, frozenset(without), deadline, quiet))
    formulation = formulate(stays)
    found = price_prune_prove(formulation.program, None, deadline, quiet, DEFAULT_PARAMS)
    plan = found.plan and formulation.plan(found.plan)
    return checked(instance, Answer(plan, found.value, found.bound))


def counted(instance, *without, **params):
    """The optimum that `bpbc` proves, and the counts of what it did."""
    counts = Counts()
    answer = bpbc(instance, frozenset(without), Deadline(120), quiet, BpbcParams(**params), counts)
    return checked(instance, answer), counts


@cache
def larger_ports():
    ports = [small_port(seed, 5, 5) for seed in (1, 2, 3, 6)] + [busy_pilots(34, 7, 12, 1)]
    return [(port, solve(port, 120).objective) for port in ports]


def port(**changes):
    def call(name):
        move = {"duration": 2, "delay_cost": 1}
        return {
            "id": name,
            "berths": {"north": {"handling": 3}, "south": {"handling": 3, "cost": 2}},
            "inbound": move | {"windows": [[0, 4]], "target": 0},
            "outbound": move | {"windows": [[5, 9]], "target": 5},
        }

    gaps = {"in": {"in": 1, "out": 1}, "out": {"in": 1, "out": 1}}
    return {
        "model": "port-call",
        "step_minutes": 30,
        "berths": [{"id": "north"}, {"id": "south"}],
        "channel": {"headway": 1},
        "pilots": {"repositioning": gaps, "shifts": [{"start": 0, "end": 20, "cost": 5}]},
        "calls": [call("p"), call("q")],
    } | changes


def changed(path, value):
    data = part = json.loads(json.dumps(port()))
    *way, last = path
    for key in way:
        part = part[key]
    part[last] = value
    return parse_instance(data)


@pytest.mark.parametrize("seed", range(20))
def test_every_exact_method_agrees_with_brute_force(seed):
    instance, prove = small_port(seed), proven_from_nothing if seed % 4 else proven
    best = optimum(instance)
    assert [prove(instance, method) for method in ("exact", "bpbc", "compact")] == [best] * 3
    if seed < 8:
        assert prove(instance, "compact", "inequalities") == best


@pytest.mark.parametrize("off", [(), *zip(SWITCHES["bpbc"]), SWITCHES["bpbc"]], ids=str)
def test_no_acceleration_changes_the_optimum(off):
    for instance, best in larger_ports():
        assert proven(instance, "bpbc", *off) == (math.inf if best is None else best)


def test_dropping_idle_rows_and_routes_keeps_the_optimum():
    runs = [counted(instance, tidy_every=0, idle_solves=0) for instance, _ in larger_ports()]
    optima = [math.inf if best is None else best for _, best in larger_ports()]
    assert [value for value, _ in runs] == optima
    assert any(counts.dropped for _, counts in runs)


@pytest.mark.parametrize(
    ("switch", "count", "runs_when_on"),
    [
        ("lifting", "lifting_rows", True),
        ("fixing", "start_fixings", True),
        ("warm-start", "cold_starts", False),
        ("heuristics", "roundings", True),
    ],
)
def test_a_switch_turns_its_step_off(switch, count, runs_when_on):
    instance = busy_pilots(2, 7, 12, 1)
    (_, on), (_, off) = counted(instance), counted(instance, switch)
    assert bool(getattr(on, count)) == runs_when_on
    assert bool(getattr(off, count)) != runs_when_on


def test_without_parallel_pricing_each_call_and_berth_is_priced_alone():
    for off, most in (((), 4), (("parallel-pricing",), 1)):
        assert counted(parse_instance(port()), *off)[1].most_priced_together == most


@pytest.mark.parametrize(
    ("rule", "instance"),
    [
        ("berth", small_port(1, 5, 5)),
        ("start", busy_pilots(34, 7, 12, 1)),
        ("shift", busy_pilots(2, 7, 4, 1)),
        ("succession", busy_pilots(34, 7, 12, 1)),
    ],
)
def test_each_branching_rule_is_reached_on_the_way_to_the_optimum(rule, instance):
    value, counts = counted(instance)
    assert value == solve(instance, 120).objective
    assert counts.branchings[rule] > 0


def test_a_succession_that_no_pilot_can_make_cuts_off_only_such_starts():
    service = service_of(parse_instance(port()))
    rules = frozenset({Succession(0, 2, holds=True)})
    pilots = PilotSubproblem(service, np.arange(len(service.end)), rules, Deadline(60))

    def made(*steps):
        return (service.starts.step == np.array(steps)[service.starts.movement]).astype(float)

    (cut,), _ = pilots.cuts(made(0, 5, 2, 9), np.array([100.0]), nudged=False)
    assert cut.feasibility and cut.worth @ made(0, 5, 2, 9) > 0.1
    assert all(cut.worth @ made(p, 9, q, 9) < 1e-9 for p in range(5) for q in range(p + 3, 5))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("calls",), []),
        (("pilots", "shifts"), []),
        (("pilots", "shifts", 0, "cost"), 0),
        (("pilots", "shifts", 0, "cost"), 1e9 + 0.1),
        (("pilots", "shifts", 0, "end"), 10**9),
        (("pilots", "shifts", 0, "rest"), {"earliest": 0, "latest": 10**9, "duration": 10**9}),
        (("pilots", "repositioning", "in", "out"), 10**9),
        (("channel", "headway"), 10**9),
        (("berths", 0, "opens"), 10**9),
        (("calls", 0, "berths", "north"), {"handling": 10**9}),
        (("calls", 0, "berths", "north", "cost"), -1e9),
        (("calls", 0, "berths"), {"north": {"handling": 3, "inbound_duration": 4}}),
        (("calls", 0, "inbound", "windows"), []),
        (("calls", 0, "inbound", "tugs"), 2),
    ],
)
def test_odd_values(path, value):
    instance = changed(path, value)
    assert [proven(instance, "bpbc"), proven(instance, "compact")] == [optimum(instance)] * 2


@BOTH
def test_an_impossible_instance_is_explained(method):
    result = solve(changed(("channel", "headway"), 7), 60, method)
    assert result.status == "infeasible"
    assert "p, q cannot all be served within the channel's headway" in result.message


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        (("berths", 1, "slots"), 2, "slots (berth 'south')"),
        (("berths", 0, "closes"), 0, "closes (berth 'north')"),
        (("berths", 0, "closures"), [[1, 2]], "closures (berth 'north')"),
        (("pilots", "shifts", 0, "max_pilots"), 0, "max_pilots (pilots.shifts[0])"),
        (("calls", 1, "unserved_cost"), 0, "unserved_cost (call 'q')"),
        (("calls", 1, "after"), "p", "after (call 'q')"),
        (("calls", 1, "outbound"), None, "outbound: null (call 'q')"),
        (("calls", 0, "inbound", "pilot"), False, "pilot: false (call 'p')"),
        (("calls", 0, "berths", "north", "outbound_duration"), 1, "outbound_duration that differs"),
    ],
)
def test_a_feature_beyond_the_paper_is_refused_by_name(path, value, named):
    with pytest.raises(InputError) as refusal:
        solve(changed(path, value), 60, "bpbc")
    assert named in str(refusal.value)


def test_a_field_that_is_not_listed_as_covered_is_refused():
    fewer, opens_late = {**COVERED, Berth: "id"}, changed(("berths", 0, "opens"), 1)
    require_vessel_service(opens_late, "bpbc")
    require_vessel_service(parse_instance(port()), "bpbc", fewer)
    with pytest.raises(InputError, match=r"opens \(berth 'north'\)"):
        require_vessel_service(opens_late, "bpbc", fewer)


@BOTH
def test_the_command_names_every_feature_and_the_remedy(cli, method):
    ran = cli("solve", ROOT / "examples/instances/port-call-integrated.json", "--method", method)
    assert ran.code == 2
    for words in ("tugs (the port)", "boatmen (the port)", "Use the exact method"):
        assert words in " ".join(ran.err.split())


@pytest.mark.parametrize(
    ("method", "switch"), [("bpbc", "lift"), ("compact", "lifting"), ("exact", "inequalities")]
)
def test_a_switch_that_the_method_lacks_is_refused(cli, tmp_path, method, switch):
    (tmp_path / "i.json").write_text(json.dumps(port()))
    ran = cli("solve", "i.json", "--method", method, "--without", switch)
    assert ran.code == 2
    assert all(name in ran.err for name in (switch, *SWITCHES["bpbc"], *SWITCHES["compact"]))


def test_the_command_takes_several_switches(cli, tmp_path):
    (tmp_path / "i.json").write_text(json.dumps(port()))
    off = ("--without", "lifting", "--without", "heuristics")
    found = cli("solve", "i.json", "--method", "bpbc", *off, "--json").json
    assert (found["status"], found["objective"], found["fcfs_objective"]) == ("optimal", 14, 14)
    assert "heuristics" not in found["timings"]


@BOTH
def test_an_instance_too_large_for_the_method_is_refused(method):
    data = port()
    data["pilots"]["shifts"][0]["end"] = 10**5
    data["calls"][0]["outbound"]["windows"] = [[5, 90_000]]
    data["calls"][1]["outbound"]["windows"] = [[5, 90_000]]
    with pytest.raises(InputError, match="Use the exact"):
        solve(parse_instance(data), 60, method)


@pytest.mark.parametrize(
    ("method", "off", "status"),
    [
        ("bpbc", (), "feasible"),
        ("bpbc", ("heuristics",), "no-solution"),
        ("compact", (), "feasible"),
    ],
)
def test_with_no_time_the_bound_is_still_true(method, off, status):
    result = solve(parse_instance(port()), 1e-9, method, without=off)
    assert (result.status, result.stop, result.bound) == (status, "time-limit", 0)


@BOTH
def test_ctrl_c_returns_the_first_plan_with_a_true_bound(method):
    instance, pressed = busy_pilots(1, 4, 12, 1), []

    def press(best, bound):
        if best is not None and not pressed:
            pressed.append(best)
            signal.raise_signal(signal.SIGINT)

    result = solve(instance, 120, method, progress=press)
    assert result.bound <= solve(instance, 120).objective <= result.objective <= pressed[0] + 1e-6
    assert (result.status, result.stop) == ("feasible", "interrupted")


def test_the_bound_is_true_and_never_falls_all_the_way():
    instance, bounds = busy_pilots(34, 7, 12, 1), []
    solve(instance, 120, "bpbc", progress=lambda _, bound: bounds.append(bound))
    assert len(set(bounds)) > 2 and bounds == sorted(bounds)
    assert bounds[-1] == solve(instance, 120).objective


@pytest.mark.realdata
def test_bpbc_proves_the_first_published_instance(cli):
    path = SHARED / "instances/port-call-wu-L1-B10-V10-01.json"
    found = cli("solve", path, "--method", "bpbc", "--json").json
    assert (found["status"], found["objective"], found["bound"]) == ("optimal", 4156, 4156)
