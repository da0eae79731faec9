"""A derivation in three steps equals one in a single commit, whatever happens between them."""

import duckdb
import pytest

from berthwise.tasks.derive.derive import (
    commit_derivation,
    derive,
    derive_if_stale,
    stage_derivation,
)
from berthwise.tasks.estimate.estimates import estimate_durations
from berthwise.warehouse.checks import TableCheckError
from berthwise.warehouse.derived import NEW_ROWS, staging_file
from ports import AIS_HEADER, stamp

COUNTS = """SELECT (SELECT count(*) FROM berth_stays),
    (SELECT max(sample_size) FROM duration_estimates)"""


def add_stay(port, number):
    start = 10 * number
    port.load("calls", "vessel,berth,ata,atd", f"V{number},N1,{stamp(start)},{stamp(start + 4)}")


def committed(port):
    return (port.workspace.store / "committed.duckdb").read_bytes()


def litter(port):
    return list(port.workspace.store.glob("staged*"))


@pytest.fixture
def staged(port):
    add_stay(port, 0)
    return stage_derivation(port.workspace)


def test_each_step_shows_only_its_own_work_and_all_equal_one_derive(port):
    def tables():
        return [port.rows(f"FROM {name}") for name in (*NEW_ROWS, "duration_estimates")]

    add_stay(port, 0)
    fixes = (f"211000001,{stamp(n / 2)},52,4,0,0,0,A,,,70" for n in range(6))
    port.load("ais", AIS_HEADER, *fixes)
    before = committed(port)
    staged = stage_derivation(port.workspace)
    assert (staged.changed, staged.ais_days_read, committed(port) == before) == (True, 1, True)
    derivation = commit_derivation(port.workspace, staged)
    assert commit_derivation(port.workspace, staged) == derivation
    assert port.rows(COUNTS) == [(2, None)]
    assert [estimate_durations(port.workspace, derivation).fitted for _ in "12"] == [True, False]
    assert (port.rows(COUNTS), litter(port)) == ([(2, 1)], [])

    in_steps, before = tables(), committed(port)
    again = commit_derivation(port.workspace, stage_derivation(port.workspace))
    assert not (again.changed or estimate_durations(port.workspace, again).fitted)
    assert committed(port) == before
    assert derive(port.workspace).ais_days_read == 0
    assert tables() == in_steps


def test_a_load_before_the_commit_is_taken_in(port, staged):
    add_stay(port, 1)
    estimate_durations(port.workspace, commit_derivation(port.workspace, staged))
    assert (port.rows(COUNTS), litter(port)) == ([(2, 2)], [])


def test_a_load_before_the_estimates_is_left_for_the_next_derivation(port, staged):
    derivation = commit_derivation(port.workspace, staged)
    add_stay(port, 1)
    estimate_durations(port.workspace, derivation)
    assert port.rows(COUNTS) == [(1, 1)]
    derive_if_stale(port.workspace)
    assert not estimate_durations(port.workspace, derivation).fitted
    assert port.rows(COUNTS) == [(2, 2)]


@pytest.mark.parametrize("commits", [False, True])
def test_a_run_that_stops_between_steps_is_mended(port, staged, commits):
    if commits:
        commit_derivation(port.workspace, staged)
    derive_if_stale(port.workspace)
    assert (port.rows(COUNTS), litter(port)) == ([(1, 1)], [])


def test_a_damaged_staging_file_is_done_without(port, staged):
    staging_file(port.workspace).write_bytes(b"not a database")
    estimate_durations(port.workspace, commit_derivation(port.workspace, staged))
    assert (port.rows(COUNTS), litter(port)) == ([(1, 1)], [])


def test_staged_rows_that_break_a_rule_are_named_and_nothing_is_committed(port, staged):
    with duckdb.connect(staging_file(port.workspace)) as staging:
        staging.execute("INSERT INTO new_port_calls FROM new_port_calls")
        (call_id,) = staging.execute("SELECT call_id FROM new_port_calls").fetchone()
    before = committed(port)
    with pytest.raises(TableCheckError, match=f"table port_calls.*same call_id.*= {call_id}"):
        commit_derivation(port.workspace, staged)
    assert committed(port) == before
