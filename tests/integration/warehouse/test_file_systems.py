"""A workspace where files cannot be written, or cannot be replaced while they are open."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import pytest

from berthwise.warehouse.database import writing
from ports import AIS_HEADER, stamp

COUNT = "SELECT count(latitude) AS n FROM ais_positions"
# Permissions bind root only once it has given up its capabilities.
UNPRIVILEGED = """
import ctypes, os, sys
if os.getuid() == 0:
    this_process, nothing = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(this_process, nothing) == 0
from berthwise.cli.main import main
for command in (["sql", sys.argv.pop(), "--format", "csv"], ["derive"]):
    sys.argv[1:] = command
    try:
        main()
    except SystemExit as stopped:
        print("exit", stopped.code)
"""


def positions(port, hour):
    return port.file(f"{AIS_HEADER}\n211000001,{stamp(hour)},52,4,0,0,0,A,,,70\n")


def published_count(port):
    with duckdb.connect(port.workspace.published, read_only=True) as client:
        return client.execute(COUNT).fetchall()[0][0]


@pytest.mark.skipif(sys.platform == "win32", reason="it sets POSIX permissions")
@pytest.mark.parametrize(("kind", "count"), [("copied", 1), ("released", 9)])
def test_a_read_only_workspace_is_queried_from_its_own_files(cli, port, unpacked, kind, count):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if kind == "released":
            unpacked(8, folder)
        else:
            cli("-w", port.root, "ingest", "ais", positions(port, 0))
            shutil.copytree(port.root, folder / "port")
            (original,) = port.workspace.store.rglob("*.parquet")
            original.write_text("These are no longer the copy's positions.")
        for path in (folder, *folder.rglob("*")):
            path.chmod(0o555 if path.is_dir() else 0o444)
        before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
        done = subprocess.run(
            [sys.executable, "-c", UNPRIVILEGED, COUNT],
            cwd=folder / "port",
            capture_output=True,
            text=True,
        )
        assert done.stdout == f"n\n{count}\nexit 0\nexit 1\n", done.stderr
        assert "could not be written" in done.stderr
        assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == before


@pytest.fixture
def held_open(monkeypatch):
    """How many more times each path refuses to be replaced, as an open file does on Windows."""
    refusals, replace = {}, os.replace

    def as_on_windows(source, target):
        if refusals.get(Path(target)):
            refusals[Path(target)] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    return refusals


def test_a_commit_stands_though_the_analysts_copy_cannot_be_replaced(cli, port, held_open):
    cli("-w", port.root, "ingest", "ais", positions(port, 0))
    held_open[port.workspace.published] = 1000
    ran = cli("-w", port.root, "ingest", "ais", positions(port, 1))
    assert (ran.code, ran.err.count("warehouse.duckdb could not be replaced")) == (0, 1)
    assert cli("-w", port.root, "sql", COUNT, "--json").json == [{"n": 2}]
    assert published_count(port) == 1
    held_open.clear()
    assert cli("-w", port.root, "sql", COUNT).err == ""
    assert published_count(port) == 2


def test_a_commit_waits_for_a_reader_that_holds_the_last_one(cli, port, held_open):
    port.rows("FROM loads")
    held_open[port.workspace.committed] = 3
    assert cli("-w", port.root, "ingest", "ais", positions(port, 0)).code == 0
    assert (held_open[port.workspace.committed], published_count(port)) == (0, 1)


def test_the_analysts_copy_is_the_commit_byte_for_byte_as_it_grows_and_shrinks(port):
    sizes = []
    for change in (
        "CREATE TABLE big AS SELECT md5(range::TEXT) AS text FROM range(100000)",
        "DROP TABLE big",
        "SELECT 1",
        "CREATE TABLE small AS SELECT 1",
    ):
        with writing(port.workspace) as connection:
            connection.execute(change)
        assert port.workspace.published.read_bytes() == port.workspace.committed.read_bytes()
        sizes.append(port.workspace.published.stat().st_size)
    assert sizes[-1] < sizes[0]
