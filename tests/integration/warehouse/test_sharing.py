"""Analysts and writers, each in a process of their own."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from berthwise.schemas.errors import RetryableError
from berthwise.warehouse.database import locked, writing
from ports import AIS_HEADER, stamp

ANALYST = """
import duckdb, json, select, sys
COUNTS = '''SELECT (SELECT count(*) FROM ais_positions), (SELECT sum(rows_loaded) FROM loads),
    (SELECT count(*) FROM vessels)'''
held, seen = duckdb.connect(sys.argv[1], read_only=True), []
print(flush=True)
while True:
    last = select.select([sys.stdin], [], [], 0.01)[0]
    with duckdb.connect() as fresh:
        fresh.execute(f"ATTACH '{sys.argv[1]}' AS w (READ_ONLY); USE w")
        seen += fresh.execute(COUNTS).fetchall()
    if last:
        break
print(json.dumps([held.execute(COUNTS).fetchall(), seen]))
"""
WRITER = "from berthwise.cli.main import main; main()"


def started(script, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script, *arguments], text=True, **pipes)


def test_an_analyst_sees_only_whole_commits_and_keeps_the_one_opened(port):
    def load(ship):
        rows = (f"21100000{ship},{stamp(24 * day)},52,4,0,0,0,S{ship},,,70" for day in range(3))
        port.load("ais", AIS_HEADER, *rows)

    load(0)
    with started(ANALYST, port.workspace.published) as analyst:
        analyst.stdout.readline()
        for ship in range(1, 5):
            load(ship)
        out, err = analyst.communicate("\n")
    assert not err
    held, seen = json.loads(out)
    assert (held, seen[0], seen[-1]) == ([[3, 3, 1]], [3, 3, 1], [15, 15, 5])
    assert all(positions == loaded == 3 * ships for positions, loaded, ships in seen)


def test_a_second_writer_says_that_it_waits_and_goes_on_or_gives_up(port):
    def hasty():
        with locked(port.workspace, wait_s=1):
            pass

    with writing(port.workspace):
        pass
    with locked(port.workspace):
        patient = started(WRITER, "-w", port.root, "derive")
        assert patient.stderr.readline() == "Waiting up to 600 s for another writer to finish.\n"
        with (
            ThreadPoolExecutor() as thread,
            pytest.raises(RetryableError, match=r"for 1 s\. Nothing was changed") as refused,
        ):
            thread.submit(hasty).result()
        assert (refused.value.exit_code, patient.poll()) == (1, None)
        assert port.rows("FROM internal.derived_from") == []
    patient.communicate()
    assert (patient.returncode, len(port.rows("FROM internal.derived_from"))) == (0, 1)
