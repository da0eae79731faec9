"""The view `runs`."""

import subprocess
import sys

import pytest

from berthwise.schemas.errors import InputError
from berthwise.warehouse.runs import recording
from ports import TWO_BERTHS, stamp

RUNS = "SELECT run_id, flow, state, load_ids, schedule_ids, ended_at >= started_at FROM runs"
LONG_RUN = """
import pathlib, sys
from berthwise.warehouse.runs import recording
from berthwise.warehouse.workspace import Workspace
with recording(Workspace.open(pathlib.Path(sys.argv[1])), "backfill"):
    print(flush=True)
    input()
"""


def test_a_run_has_what_it_stored_however_it_ends(port):
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,eta", f"ALPHA,N1,{stamp(3)}")
    with pytest.raises(InputError), recording(port.workspace, "daily"):
        port.load("calls", "vessel,berth,eta", f"BRAVO,N2,{stamp(3)}")
        assert port.rows(RUNS) == [(1, "daily", "running", [2], [], None)]
        port.plan()
        port.settings("timezone = 'Mars'").workspace.port()
    with pytest.raises(KeyboardInterrupt), recording(port.workspace, "backfill"):
        raise KeyboardInterrupt
    with recording(port.workspace, "daily"), recording(port.workspace, "daily") as inner:
        inner.schedule_ids.append(1)
    assert port.rows(f"{RUNS} ORDER BY run_id") == [
        (1, "daily", "failed", [2], [1], True),
        (2, "backfill", "cancelled", [], [], True),
        (3, "daily", "completed", [], [1], True),
    ]
    (failure,), *others = port.rows("SELECT error FROM runs ORDER BY run_id")
    assert ("Mars" in failure, others) == (True, [("KeyboardInterrupt",), (None,)])


def test_a_killed_run_is_marked_as_crashed_and_a_living_one_is_not(port):
    def states():
        with recording(port.workspace, "daily"):
            pass
        return [state for (state,) in port.rows("SELECT state FROM runs ORDER BY run_id")]

    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", LONG_RUN, port.root], **pipes) as other:
        other.stdout.readline()
        assert states() == ["running", "completed"]
        other.kill()
    assert states() == ["crashed", "completed", "completed"]
    assert list((port.workspace.store / "runs").iterdir()) == []
