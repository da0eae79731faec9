import subprocess
import sys

from ports import ROOT


def test_kills_and_failed_writes_leave_whole_commits_and_a_rerun_mends_them():
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks/crashes.py", "--kills", "12", "--full-disks", "6"],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    rows = [line.strip("| ").split(" | ") for line in done.stdout.strip().splitlines()[2:]]
    assert [(step, kills, wrong) for step, kills, *_, wrong in rows] == [
        (step, "2", "0") for step in ("ingest", "backfill", "derive", "store", "compact", "remove")
    ]
    assert sum(int(row[2]) for row in rows) >= 2
