"""Derived and schedule rows that break a rule are never committed, and dirty data breaks none."""

import random
import subprocess
import sys

import pytest

from berthwise.schemas.tables.derived import DERIVED_TABLES
from berthwise.schemas.tables.schedule import SCHEDULE_TABLES
from berthwise.tasks.derive.derive import derive
from berthwise.warehouse.checks import TableCheckError, check_publications, check_schedule
from berthwise.warehouse.database import reading, writing
from berthwise.warehouse.derived import NEW_ROWS, replace_rows
from ports import AIS_HEADER, TWO_BERTHS, TestPort, stamp

LOADED = {
    *("loads", "rejected_rows", "internal.load_settings", "internal.no_positions"),
    *("internal.position_files", "internal.superseded_files"),
    *("internal.loads_without_repeats", "internal.lost_positions", "internal.voyage_reports"),
    *("internal.vessel_reports", "internal.call_rows", "internal.tide_rows"),
    *("internal.charter_rows", "internal.bay_rows", "internal.job_rows"),
    *("internal.weather_rows", "internal.closure_rows"),
}
BOOKKEEPING = {"internal.migrations", "internal.views_made_for", "internal.derived_from"}
BOOKKEEPING |= {"internal.runs", "internal.berths"}  # The berths are port.toml's, validated there.


@pytest.fixture(scope="module")
def planned(unpacked, tmp_path_factory):
    """A workspace with seven versions, among which are all five models."""
    workspace = unpacked(8, tmp_path_factory.mktemp("planned"))
    with writing(workspace):
        return workspace


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    port = TestPort(tmp_path_factory.mktemp("derived") / "port")
    stays = (f"V{n},N1,{stamp(20 * n)},{stamp(21 * n + 1)}" for n in range(7))
    port.load("calls", "vessel,berth,ata,atd", *stays)
    derive(port.workspace)
    return port.workspace


def refusal(workspace, change):
    """Return the message with which a change is refused, having seen that no file changed."""
    files = (workspace.store / "committed.duckdb", workspace.published)
    before = [path.read_bytes() for path in files]
    with pytest.raises(TableCheckError) as refused, writing(workspace) as connection:
        change(connection)
    assert [path.read_bytes() for path in files] == before
    return str(refused.value)


def test_every_derived_and_schedule_table_has_a_schema(port):
    tables = port.rows(
        "SELECT replace(schema_name || '.', 'main.', '') || table_name FROM duckdb_tables()"
    )
    assert {name for (name,) in tables} - LOADED - BOOKKEEPING == {
        *DERIVED_TABLES,
        *SCHEDULE_TABLES,
    }
    assert {*NEW_ROWS, "duration_estimates"} == {*DERIVED_TABLES}


def test_a_failure_names_the_table_the_rule_and_the_rows(derived):
    rows = "(SELECT * REPLACE (vessel_name AS call_id, 0 AS stays) FROM port_calls)"
    assert refusal(derived, lambda on: replace_rows(on, "port_calls", rows)) == (
        "The table port_calls failed its check, so nothing was committed. "
        "stays: it must be a number of at least 1. Rows that break this rule: "
        + ", ".join(f"(call_id = V{n}, stays = 0)" for n in range(5))
        + " and 2 more. This is a fault in Berthwise: please report it with this message."
    )


@pytest.mark.parametrize(
    ("table", "change", "rule"),
    [
        ("berth_stays", "'same' AS stay_id", "no two rows may have the same stay_id"),
        ("berth_stays", "NULL AS vessel_id", "vessel_id: it must have a value"),
        (
            "berth_stays",
            "arrived_at - INTERVAL 1 SECOND AS departed_at",
            "not be before arrived_at",
        ),
        ("berth_stays", "NULL AS arrived_at", "handling_h: it must be the hours from arrived_at"),
        ("movements", "'up' AS direction", "it must be one of in, out, shift"),
        ("duration_estimates", "p95_h + 1 AS p80_h", "p95_h: it must not be less than p80_h"),
        ("duration_estimates", "'nan'::DOUBLE AS p95_h", "p95_h: it must be a number"),
    ],
)
def test_broken_derived_rows_are_not_committed(derived, table, change, rule):
    rows = f"(SELECT * REPLACE ({change}) FROM {table})"
    message = refusal(derived, lambda on: replace_rows(on, table, rows))
    assert (f"The table {table} " in message, rule in message) == (True, True), message


def test_the_released_versions_of_every_model_pass(planned):
    with reading(planned) as connection:
        versions = connection.execute("SELECT schedule_id, model FROM schedules").fetchall()
        for schedule_id, _ in versions:
            check_schedule(connection, schedule_id)
        check_publications(connection)
    assert len({model for _, model in versions}) == 5


@pytest.mark.parametrize(
    ("table", "change", "rule"),
    [
        ("schedules", "status = 'infeasible'", "(schedule_id = 1, status = infeasible)"),
        ("schedules", "based_on = 1", "based_on: it must be an earlier version"),
        ("scheduled_calls", "vessel = 'TWIN'", "(schedule_id = 1, vessel = TWIN)"),
        ("scheduled_calls", "departs_at = berthed_at - INTERVAL 1 HOUR", "before berthed_at"),
        ("schedule_activities", "ends_at = starts_at - INTERVAL 1 HOUR", "before starts_at"),
        ("arrival_advice", "speed_kn = -1", "speed_kn = -1.0"),
        ("publications", "schedule_id = 99", "it must be a stored version"),
    ],
)
def test_broken_schedule_rows_are_not_committed(planned, table, change, rule):
    def store(connection):
        connection.execute(f"UPDATE {table} SET {change} WHERE schedule_id = 1")
        check_schedule(connection, 1)
        check_publications(connection)

    message = refusal(planned, store)
    assert (f"The table {table} " in message, rule in message) == (True, True), message


def load_dirty_data(port, seed):
    """Load AIS, a table of calls and two logs that contradict each other and themselves."""
    draw = random.Random(seed)
    ships = range(40)

    def time():
        return stamp(draw.randrange(60))

    def times(count):
        return [draw.choice([each, each, ""]) for each in sorted(time() for _ in range(count))]

    def call():
        eta, etd = times(2)
        place = draw.choice(["N1", "N2", "ROADS", "ELSEWHERE", ""])
        reference = draw.choice(["", "", f"R{draw.randrange(60)}"])
        return ",".join([f"S{draw.choice(ships)}", reference, place, eta, etd, *times(5)])

    def move():
        origin, place = draw.choices(["N1", "N2", "ROADS"], k=2)
        event = draw.choice(["in", "out", "shift"])
        return f"S{draw.choice(ships)},{event},{origin},{place},{time()},{time()},{time()}"

    def track(ship):
        latitude, speed = 52.0, 0
        for step in range(240):
            speed = 8 - speed if draw.random() < (0.3 if speed else 0.05) else speed
            latitude += draw.choice([-1, 1]) * speed / 800
            yield f"{211000000 + ship},{stamp(step / 4)},{latitude},4,{speed},0,0,S{ship},,,70"

    boarding = 'pilot_boarding = [52.02, 4.0]\n[[anchorages]]\nid = "ROADS"\n[planning]'
    port.settings(TWO_BERTHS.replace("[planning]", boarding))
    port.load("ais", AIS_HEADER, *(fix for ship in ships[:20] for fix in track(ship)))
    header = "vessel,call_ref,berth,eta,etd,anchored_at,pilot_boarded_at,ata,atd,pilot_left_at"
    no_length = f"BRIEF,,N1,,,,,{stamp(1)},{stamp(1)},"
    port.load("calls", header, no_length, *(call() for _ in range(150)))
    for kind in ("actual", "scheduled"):
        header = "vessel,movement,from_berth,berth,time,pilot_boarded_at,pilot_left_at"
        mapping = f'layout = "movements"\ntimes = "{kind}"'
        port.load("calls", header, *(move() for _ in range(200)), mapping=mapping)


def test_dirty_data_breaks_no_rule(port):
    load_dirty_data(port, seed=0)
    assert derive(port.workspace).disagreements > 0
    (oddities,) = port.rows(
        """SELECT count(*) FILTER (handling_h = 0), count(*) FILTER (arrived_at IS NULL)
        FROM berth_stays"""
    )
    assert all(oddities)
    assert port.rows("SELECT min(transit_h) > 0, max(transit_h) <= 12 FROM movements") == [(1, 1)]


@pytest.mark.parametrize("line", ["schedules list", "schedules show 1", "schedules verify 1"])
def test_a_command_that_only_reads_does_not_load_pandera(planned, line):
    script = (
        "import atexit, sys; atexit.register(lambda: print('pandera' in sys.modules)); "
        "import berthwise.warehouse.checks; from berthwise.cli.main import main; main()"
    )
    arguments = [sys.executable, "-c", script, "-w", planned.root, *line.split()]
    assert subprocess.check_output(arguments, text=True).endswith("False\n")
