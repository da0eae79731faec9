"""A plan that fails a check is stored as a draft, and the published one stays."""

import pytest

from berthwise.dashboards.report import report
from berthwise.schemas.errors import InputError
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import PlanRequest
from berthwise.tasks.upkeep.remove import remove_loads
from berthwise.tasks.versions.audit import publish
from ports import at, stamp

HEADER = "call_ref,vessel,berth,length_m,eta,etd,status"
NO_TIME = 1e-9


def settings(publishing=""):
    return (
        f'timezone = "UTC"\n[planning]\nmax_wait = "6h"\n[publishing]\n{publishing}\n'
        '[[berths]]\nid = "Q1"\n[[berths]]\nid = "Q2"\n'
    )


def call(name, eta, etd, berth="Q1", status=""):
    return f"{name},{name},{berth},150,{stamp(eta)},{stamp(etd)},{status}"


@pytest.fixture
def port(port):
    """Schedule 1 is optimal and published."""
    port.settings(settings()).load("calls", HEADER, call("A", 8, 11), call("B", 20, 24, "Q2"))
    assert port.plan().version.published
    return port


def current(port):
    return port.rows("SELECT DISTINCT schedule_id FROM current_schedule")[0][0]


def test_a_wide_gap_is_held_back_with_its_reason_until_someone_publishes_it(port, cli):
    order = ("plan", "-w", port.root, "--as-of", stamp(1), "--time-limit", NO_TIME)
    ran = cli(*order, "--json")
    (reason,) = ran.json["failed_checks"]
    assert (ran.code, ran.json["published"], ran.json["held_back"]) == (0, False, True)
    assert reason == "Its gap is 100.00%, and publishing.max_gap is 0.25 (25.00%)."
    assert "Schedule 1 stays published" in ran.err
    assert [each["status"] for each in ran.json["calls"]] == ["planned"] * 2
    query = "SELECT schedule_id, compared_with, held_back, reasons FROM failed_checks"
    assert (current(port), port.rows(query)) == (1, [(2, 1, True, [reason])])
    for command in ("list", "show"):
        shown = cli("schedules", command, "-w", port.root).out.replace("\n  ", " ")
        assert "held back" in shown and reason in shown
    assert 'alert">Schedule 3 is held back' in report(port.plan(1, time_limit_s=NO_TIME))
    publish(port.workspace, 2)
    assert (current(port), port.rows(f"{query} ORDER BY 1")[0]) == (2, (2, 1, False, [reason]))


@pytest.mark.parametrize(
    ("limits", "order", "held_back"),
    [
        ("", {"method": "fcfs"}, False),
        ("max_gap_for = { fcfs = 0.5 }", {"method": "fcfs"}, True),
        ("max_gap = 1", {"time_limit_s": NO_TIME}, False),
        ("max_gap_for = { port-call = 1 }", {"time_limit_s": NO_TIME}, False),
    ],
)
def test_which_limit_on_the_gap_applies(port, limits, order, held_back):
    version = port.settings(settings(limits)).plan(1, **order).version
    assert (version.summary.gap, version.held_back) == (1, held_back)
    assert version.published is not held_back


def test_a_repeat_is_checked_again_and_the_limits_make_no_new_version(port):
    port.load("calls", HEADER, call("LONG", 30, 60), call("C", 31, 33))
    assert port.plan(1, method="fcfs", publish=False).version.failed_checks == ()
    for _ in range(2):
        version = port.plan(1, method="fcfs").version
        assert (version.schedule_id, version.held_back, current(port)) == (2, True, 1)
        assert "leaves 1 call (C) unserved without proof" in version.failed_checks[0]
    port.settings(settings("max_unserved_without_proof = 1"))
    version = port.plan(1, method="fcfs").version
    assert (version.schedule_id, version.published, version.failed_checks) == (2, True, ())
    # The published plan does not serve C either, so keeping it would help nobody.
    assert port.settings(settings()).plan(2, method="fcfs").version.failed_checks == ()


def test_a_search_that_ran_out_of_time_is_made_again(port):
    port.settings(settings("max_gap = 1"))
    first = port.plan(1, time_limit_s=NO_TIME).version
    assert (first.schedule_id, first.summary.stop_reason) == (2, "time-limit")
    request = PlanRequest(as_of=at(1), time_limit_s=NO_TIME)
    assert build_problem(port.workspace, request).repeats is None
    assert port.plan(1, time_limit_s=NO_TIME).version.schedule_id == 2


@pytest.mark.parametrize("anyway", [True, False])
def test_with_no_plan_that_covers_the_time_a_valid_one_is_published(port, anyway):
    port.settings(settings(f"publish_if_no_plan = {str(anyway).lower()}"))
    port.load("calls", HEADER, call("C", 60, 63))
    version = port.plan(50, time_limit_s=NO_TIME).version
    assert (version.published, version.held_back) == (anyway, not anyway)
    assert version.failed_checks[0].startswith("Its gap is")


@pytest.mark.parametrize("news", [call("B", 20, 24, "Q2", "cancelled"), call("B", 200, 204, "Q2")])
def test_a_call_that_is_cancelled_or_put_off_is_not_lost(port, news):
    port.load("calls", HEADER, news)
    schedule = port.plan(1)
    assert [each.vessel for each in schedule.calls] == ["A"]
    assert schedule.version.published


def test_a_call_that_vanishes_from_the_records_is_lost(port):
    load = port.load("calls", HEADER, call("C", 30, 33))
    assert port.plan(1).version.published
    remove_loads(port.workspace, [load.load_id])
    version = port.plan(2).version
    assert (version.held_back, current(port)) == (True, 2)
    assert version.failed_checks[0].startswith("It lacks 1 call (C) of schedule 2")
    assert port.settings(settings("max_lost_calls = 1")).plan(2).version.published


def test_a_limit_for_no_model_is_refused(port):
    with pytest.raises(InputError, match=r"max_gap_for.*Did you mean 'cranes'"):
        port.settings(settings("max_gap_for = { crane = 0.5 }")).plan()


def test_a_call_that_is_withdrawn_or_was_added_by_hand_and_taken_back_is_not_lost(port, cli):
    added = cli("-w", port.root, "calls", "add", "C", "--eta", stamp(30), "--known-at", stamp(0))
    assert added.code == 0, added.err
    assert list(port.planned(1)) == ["A", "B", "C"]
    remove_loads(port.workspace, [2])
    assert port.plan(2).version.published
    for hour, rows in ((2, [call("A", 8, 11), call("B", 20, 24, "Q2")]), (3, [call("A", 8, 11)])):
        path = port.file("\n".join([HEADER, *rows]))
        cli("-w", port.root, "ingest", "calls", path, "--snapshot", "--known-at", stamp(hour))
    schedule = port.plan(3)
    assert ([each.vessel for each in schedule.calls], schedule.version.published) == (["A"], True)
