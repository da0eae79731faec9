"""`status`, and whether a run is owed."""

from contextlib import suppress

from berthwise.tasks.status.serving import Serving, run_is_owed, serve_lock, write_serving
from berthwise.tasks.status.status import status
from berthwise.warehouse.runs import recording
from ports import AIS_HEADER, TWO_BERTHS, at, stamp


def test_the_level_follows_the_plan_the_data_and_the_runs(cli, port):
    def verdict(hour):
        found = status(port.workspace, at(hour))
        return found.exit_code, " ".join((*found.problems, *found.warnings))

    port.settings(TWO_BERTHS.replace("shifts = []", ""))
    port.load("calls", "vessel,berth,eta", f"A,N1,{stamp(9)}")
    assert verdict(0) == (2, "No port-call plan is published.")
    port.plan(-1)
    assert verdict(1) == (0, "") and status(port.workspace, at(1)).plans[0].age_h == 2
    assert verdict(40) == (1, "The published port-call plan is more than 36h old.")
    assert verdict(47)[0] == 2 and "ended at 2025-03-11 23:00" in verdict(47)[1]

    port.plan(0, time_limit_s=1e-9)
    port.load("ais", AIS_HEADER, f"211000001,{stamp(-40)},52,4,0,0,0,A,,,70")
    port.load("weather", "time,wind (kn)", f"{stamp(-36)},12")
    assert "weather" not in verdict(0)[1]
    code, said = verdict(1)
    assert "newest value of the weather is from 2025-03-08 12:00" in said
    assert code == 1 and "Schedule 2 is held back" in said and "newest AIS message" in said
    assert cli("-w", port.root, "schedules", "publish", 2).code == 0
    assert status(port.workspace, at(1)).held_back == ()

    with suppress(ZeroDivisionError), recording(port.workspace, "daily"):
        raise ZeroDivisionError("oh")
    assert verdict(1)[0] == 2 and "failed: ZeroDivisionError: oh" in verdict(1)[1]
    assert run_is_owed(port.workspace, None)
    with recording(port.workspace, "daily"):
        pass
    assert verdict(1)[0] == 1 and not run_is_owed(port.workspace, at(0))

    ran = cli("-w", port.root, "status")
    assert (ran.code, ran.out.startswith("CRITICAL: The published port-call plan")) == (2, True)
    document = cli("-w", port.root, "status", "--json").json
    assert [run["state"] for run in document["runs"]] == ["completed", "failed"]
    assert [each["kind"] for each in document["data"]] == ["ais", "calls", "weather"]
    ran = cli("-w", port.settings("timezone = 'Mars'").root, "status", "--json")
    assert ran.code == 2 and "Mars" in ran.json["problems"][0] and ran.json["plans"]


def test_a_serve_that_has_died_or_lost_its_server_is_critical(port):
    workspace = port.settings(TWO_BERTHS).workspace
    port.plan()
    write_serving(workspace, Serving(next_run_at=at(5), stopped=False))
    assert run_is_owed(workspace, at(5))
    assert "`serve` has died" in status(workspace, at(1)).problems[0]
    with serve_lock(workspace):
        found = status(workspace, at(1))
        assert (found.level, found.served, found.next_run_at) == ("ok", True, at(5))
        write_serving(workspace, Serving(server_down_since=at(0), stopped=False))
        assert "not answered since 2025-03-10 00:00" in status(workspace, at(1)).problems[0]
