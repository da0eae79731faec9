import json
import logging
import signal
import subprocess
import sys
import time
from dataclasses import asdict
from functools import partial
from math import inf

import psutil
import pytest
from hypothesis import given, settings

from berthwise.models.cranes.quay import check as quay_check
from berthwise.models.cranes.quay import terms
from berthwise.models.cranes.quay.problem import Berthing
from berthwise.models.laycan.decomposition import prove_by_clusters
from berthwise.models.laycan.fcfs import first_come_first_served
from berthwise.models.laycan.lazy_orders import LazyOrders
from berthwise.models.laycan.stays import list_stays
from berthwise.models.port_call import check
from berthwise.models.port_call import instance as documents
from berthwise.models.port_call.partner.link import checked_plan
from berthwise.models.port_call.partner.supported import lacks
from berthwise.models.registry import parse_instance, read_instance, solve
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.incumbent import Incumbent
from berthwise.models.search.params import PartnerParams
from berthwise.models.search.partner import Partner, side_by_side
from berthwise.models.search.solver_params import SolverParams
from berthwise.models.search.twin import twin_for
from berthwise.schemas.documents import Document
from bulk_terminals import batch, terminal, vessel
from port_call_brute_force import graded_instances, instances, optimum
from ports import ROOT
from processes import PROGRAM, eventually, running
from quay_brute_force import brute_force, problems

EXAMPLES = ROOT / "examples/instances"
TWO = SolverParams(partner=PartnerParams(workers=2, after_seconds=0))
FIELDS = """
    model step_minutes berths channel channels pilots tugs boatmen calls id opens closes
    closures slots headway one_way earliest latest duration start end cost max_pilots rest
    licence repositioning shifts size classes horsepower handling inbound_duration
    outbound_duration wide windows window_rules berth_windows window_rules_by_berth target
    delay_cost early_cost pilot barred_licences towage mooring previous_start change_cost
    fixed_change_cost unserved_cost after shift inbound outbound
"""
MODULE = "berthwise.models.port_call.partner.statement"
MANY_JOBS = """
import json, sys
from berthwise.models.port_call.partner.statement import PortCallStatement
from berthwise.models.cranes.quay.partner import QuayStatement
from berthwise.models.search.cp_sat import search
for line in sys.stdin:
    job, said = json.loads(line), []
    state = PortCallStatement if "calls" in job["instance"] else QuayStatement
    search(state(job["instance"]), job, said.append)
    print(json.dumps(said), flush=True)
"""


@pytest.fixture(scope="module")
def partner():
    """Gives a job to the partner's search, in one process for all jobs, and returns all it says."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", MANY_JOBS], **pipes) as process:

        def ask(**job):
            print(json.dumps({"workers": 1, **job}), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


@settings(max_examples=300)
@given(data=instances() | graded_instances())
def test_the_partner_proves_what_brute_force_finds(partner, data):
    instance = parse_instance(data)
    if lacks(instance, 10**6):
        return
    best, said = optimum(instance), partner(instance=data)
    plans = [checked_plan(instance, each["plan"]) for each in said if "plan" in each]
    bounds = [each["bound"] for each in said if "bound" in each]
    assert bounds[-1] == max(bounds) == pytest.approx(best, abs=1e-5)
    assert bool(plans) == (best < inf)
    if plans:
        assert sum(check.costs(instance, plans[-1]).values()) == pytest.approx(best, abs=1e-5)
        # Told of the best plan, it proves that and has none of its own to report.
        last = [each["plan"] for each in said if "plan" in each][-1]
        again = partner(instance=data, plan=last, value=best, bound=best - 1)
        assert not any("plan" in each for each in again)
        assert again[-1]["bound"] == pytest.approx(best, abs=1e-5)


@settings(max_examples=60)
@given(problem=problems())
def test_the_quays_partner_proves_what_brute_force_finds(partner, problem):
    if (usable := terms.trimmed(problem)) is None or not terms.granularity(usable):
        return
    best, said = brute_force(problem), partner(instance=asdict(usable))
    plans = [tuple(Berthing(**at) for at in each["plan"]) for each in said if "plan" in each]
    assert max(each["bound"] for each in said if "bound" in each) == pytest.approx(best)
    assert all(quay_check.faults(problem, plan) == [] for plan in plans)
    assert min((terms.value(problem, plan) for plan in plans), default=inf) == pytest.approx(best)


def test_a_twins_plan_and_bound_end_the_main_search():
    ships = (vessel(f"v{n}", batch(3, "H"), demurrage=n, laytime=0, max_wait=9) for n in (1, 9))
    stays, deadline = list_stays(terminal(*ships), "money"), Deadline(300)
    search = partial(prove_by_clusters, orders=LazyOrders(stays.instance, TWO))
    incumbent = Incumbent(stays.value)
    incumbent.offer(first_come_first_served(stays, deadline))
    assert twin_for(search, incumbent, deadline, PartnerParams(workers=1)) is None
    twin = twin_for(partial(search, stays), incumbent, deadline, TWO.partner)
    with side_by_side(twin, incumbent, deadline, TWO.partner) as shared:
        while shared.left:
            time.sleep(0.05)
    answer = incumbent.answer(deadline.stop)
    assert (answer.value, answer.bound, answer.stop) == (9 * 3 + 1 * 6, 9 * 3 + 1 * 6, "finished")
    assert answer.found_by == answer.bounded_by == "twin"
    assert not partners(None, twin.module)


def test_the_partner_states_or_declines_every_field_of_an_instance():
    """A field that it passed over could make its bound false. Teach it, then list the field."""
    kinds = [each for each in vars(documents).values() if isinstance(each, type)]
    fields = {name for kind in kinds if issubclass(kind, Document) for name in kind.model_fields}
    assert fields == set(FIELDS.split())


def test_it_declines_a_large_port_and_not_tugs_of_different_power():
    data = json.loads((EXAMPLES / "port-call-tight-7.json").read_text())
    assert lacks(parse_instance(data), 10**6) is None
    assert lacks(parse_instance(data), 10) == "too many movements"
    data["tugs"]["classes"] = [{"size": data["tugs"]["size"], "horsepower": 4000}]
    assert lacks(parse_instance(data), 10**6) is None


def partners(process, module=MODULE):
    children = psutil.Process(process).children(recursive=True)
    return [each for each in children if each.cmdline()[-1:] == [module]]


def test_a_crowded_day_is_proven_by_the_partner_which_is_then_gone():
    result = solve(read_instance(EXAMPLES / "port-call-tight-9.json"), 300, params=TWO)
    assert (result.status, result.objective, result.stop) == ("optimal", 2304, "finished")
    assert result.proved_by == "cp-sat" and result.found_by in ("main", "cp-sat")
    assert not partners(None)


def test_one_worker_has_no_partner(cli):
    ran = cli(
        "solve", EXAMPLES / "port-call-tight-9.json", "--workers=1", "--time-limit=3", "--json"
    )
    assert (ran.json["found_by"], ran.json["proved_by"]) == ("main", None)
    refused = cli("solve", EXAMPLES / "port-call-tight-9.json", "--workers=0")
    assert refused.code == 2 and "--workers is 0" in refused.err


def test_the_search_goes_on_if_the_partner_fails(caplog):
    incumbent = Incumbent(float, plan=5, value=5)
    broken = Partner("no_such_partner", dict, float, float)
    with (
        caplog.at_level(logging.WARNING),
        side_by_side(broken, incumbent, Deadline(300), TWO.partner) as deadline,
    ):
        while not caplog.text and deadline.left:
            time.sleep(0.05)
        assert deadline.left
    assert "No module named no_such_partner" in caplog.text and "goes on without it" in caplog.text


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_command(tmp_path, how):
    log = tmp_path / "log"
    with running(log, PROGRAM, "solve", EXAMPLES / "port-call-tight-12.json", "--workers=2") as ran:
        (child,) = eventually(lambda: partners(ran.pid), ran, log)
        ran.send_signal(how)
        assert ran.wait(120) == (0 if how == signal.SIGINT else -how), log.read_text()
        for _ in range(600):
            if not child.is_running() or child.status() == psutil.STATUS_ZOMBIE:
                break
            psutil.wait_procs([child], 0.1)
        else:
            pytest.fail("the partner is still running")
