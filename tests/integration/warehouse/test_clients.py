"""What plain DuckDB clients see in `warehouse.duckdb`, from version 1.1 on."""

import json
import re
import shutil

import pytest

import clients
import releases
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from ports import AIS_HEADER, ROOT, stamp

EVERY_ROW = """
def rounded(value):
    return float(f"{value:.9g}") if isinstance(value, float) else value
client = duckdb.connect(sys.argv[1], read_only=True)
client.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
names = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'"
tables = {}
for (name,) in client.execute(names).fetchall():
    try:
        found = client.sql(f"FROM {name}")
        rows = sorted(json.dumps(list(map(rounded, row)), default=str) for row in found.fetchall())
        tables[name] = [found.columns, found.types, rows]
    except Exception as error:
        sys.exit(f"{name}: {error}")
say(tables)
"""
POSITIONS = """
def ask(client):
    client.execute("SET enable_progress_bar = false")
    for query in ("SELECT count(*) FROM ais_positions", "SELECT mmsi FROM ais_positions LIMIT 1"):
        try:
            say(client.execute(query).fetchall()[0][0])
        except duckdb.Error as error:
            say(str(error))
for path in sys.argv[1:]:
    with duckdb.connect(path, read_only=True) as client:
        ask(client)
"""
RIGHT = [1, 211000001]
REMEDY = 'run berthwise sql "SELECT 1" in its new folder'


def add_position(port, hour):
    port.load("ais", AIS_HEADER, f"211000001,{stamp(hour)},52,4,0,0,0,A,,,70")


def same_in_every_client(workspace):
    with reading(workspace):
        pass
    (old,), (new,) = (clients.run(v, EVERY_ROW, workspace.published) for v in clients.VERSIONS)
    assert old.keys() == new.keys()
    for name in new:
        assert old[name] == new[name], name
    return {name for name, (_, _, rows) in old.items() if rows}


def test_duckdb_1_1_gives_the_same_rows_of_a_released_workspace(tmp_path):
    workspace = Workspace.open(releases.unpack(releases.RELEASES / "ebf5c20", tmp_path))
    released = json.loads((tmp_path / "answers.json").read_text())["rows"]
    assert same_in_every_client(workspace) >= {*released, "berths"}


def test_duckdb_1_1_gives_the_same_rows_of_the_demo(demo):
    filled = same_in_every_client(Workspace.open(demo[0]))
    assert filled >= {"ais_positions", "current_schedule", "berths", "runs"}


@pytest.mark.parametrize("version", clients.VERSIONS)
def test_a_copy_never_reads_the_originals_positions(port, tmp_path, version):
    add_position(port, 0)
    copy = Workspace.open(shutil.copytree(port.root, tmp_path / "O'Brien's [a=b] *"))
    spellings = ("warehouse.duckdb", "../port/./warehouse.duckdb", copy.published)
    said = clients.run(version, POSITIONS, *spellings, cwd=port.root)
    assert said[:4] == RIGHT * 2
    assert [REMEDY in each and str(copy.published) in each for each in said[4:]] == [True] * 2

    shutil.rmtree(port.root)
    said = clients.run(version, POSITIONS, copy.published)
    assert [REMEDY in each for each in said] == [True] * 2
    with reading(copy):
        pass
    assert clients.run(version, POSITIONS, copy.published) == RIGHT


@pytest.mark.parametrize("version", clients.VERSIONS)
def test_the_manuals_way_to_reconnect_gives_the_latest_commit(port, tmp_path, version):
    """The first connection stays open, as in a notebook, and keeps its commit."""
    page = (ROOT / "docs/how-to/query.md").read_text("utf-8")
    advice = re.search("```python\n(.*?)```", page, re.S)[1].replace("/srv/myport", str(port.root))
    script = f"""
held = duckdb.connect(sys.argv[1], read_only=True)
exec({advice!r})
ROWS = "SET enable_progress_bar = false; FROM ais_positions"
first = connect()
say("open")
input()
say([len(each.execute(ROWS).fetchall()) for each in (held, first, connect())])
"""
    add_position(port, 0)
    with clients.start(version, script, port.workspace.published) as analyst:
        analyst.stdout.readline()
        add_position(port, 1)
        out, err = analyst.communicate("\n")
    assert (out, err) == ("[1, 1, 2]\n", "")
