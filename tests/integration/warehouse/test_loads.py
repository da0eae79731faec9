"""Removing and reading again, the inbox's changed readings, compaction, retention and damage."""

import shutil
import tempfile
from pathlib import Path

import duckdb
import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.ingest.batch import commit_jobs, stage_job
from berthwise.tasks.ingest.inbox import inbox_jobs
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.upkeep.check import check, repair
from berthwise.tasks.upkeep.compact import Compaction, compact
from berthwise.tasks.upkeep.remove import remove_loads
from ports import TWO_BERTHS, at, stamp

BY_LOAD = "SELECT load_id, count(*) FROM ais_positions GROUP BY ALL ORDER BY ALL"
ONE_BERTH = '[[berths]]\nid = "N1"\nposition = [52.0, 4.0]\n'


def track(hours, latitude=52, time="time"):
    rows = (f"211000001,{stamp(hour)},{latitude},4,0,70" for hour in hours)
    return "\n".join((f"mmsi,{time},lat,lon,sog,vessel_type", *rows))


def put(port, name, text):
    path = port.workspace.inbox / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def load_inbox(port):
    """Return the name of each file that is read."""
    with tempfile.TemporaryDirectory() as staging:
        jobs = inbox_jobs(port.workspace)
        loads = commit_jobs(
            port.workspace, [stage_job(port.workspace, j, Path(staging)) for j in jobs]
        )
    return sorted(Path(load.file).name for load in loads)


def parquet(port):
    return sorted(port.workspace.store.glob("ais/*/*.parquet"))


def test_a_removed_load_is_listed_stays_out_and_is_named_by_the_versions_that_used_it(cli, port):
    def run(*words):
        return cli("-w", port.root, *words)

    port.settings(TWO_BERTHS)
    path = put(port, "calls.csv", f"vessel,berth,ata,etd\nA,N1,{stamp(-3)},{stamp(3)}")
    load_inbox(port)
    port.plan(method="fcfs")
    assert run("loads", "remove", 1, "--json").json["schedule_ids"] == [1]
    assert (port.rows("FROM berth_stays"), load_inbox(port)) == ([], [])
    shown = run("schedules", "show", "--json").json
    assert (len(shown["calls"]), [each["load_id"] for each in shown["loads_gone"]]) == (1, [1])
    assert f"load 1 ({path}, removed)" in " ".join(run("schedules", "show").out.split())
    assert "is removed already" in run("loads", "remove", 1).err

    assert run("ingest", "calls", path, "--json").json["rows_loaded"] == 1
    assert "It replaces load 2." in run("ingest", "calls", path, "--reload").out
    assert "remove load 3" in run("loads", "remove", 2).err
    listed = run("loads", "list", "--json").json
    assert [(each["status"], each["precedence"]) for each in listed] == [
        ("removed", 1),
        ("replaced", 2),
        ("live", 2),
    ]
    assert "replaced by 3" in run("loads", "list").out


def test_a_mapping_that_keeps_no_row_withdraws_the_old_reading(port):
    lines = ("vessel,berth,eta", f"A,N1,{stamp(3)}")
    port.load("calls", *lines)
    assert port.load("calls", *lines, mapping='[only]\nberth = ["N2"]').replaces == (1,)
    assert port.rows("FROM call_records") == []


def test_a_changed_mapping_zone_or_area_rereads_only_the_files_that_it_bears_on(port):
    put(port, "ais/utc.csv", track([1]))
    put(port, "ais/local.csv", track([2], latitude=60, time="time (local)"))
    put(port, "calls/a.csv", f"vessel,eta\nA,{stamp(12)}")
    by_hand = put(port, "calls/b.csv", f"vessel,eta\nB,{stamp(12)}")
    ingest(port.workspace, "calls", by_hand, timezone="Asia/Tokyo")
    etas = "SELECT eta FROM call_records ORDER BY vessel_name"
    assert load_inbox(port) == ["a.csv", "local.csv", "utc.csv"]

    port.settings('timezone = "Europe/Paris"')
    assert (load_inbox(port), port.rows(etas)) == (["a.csv", "local.csv"], [(at(11),), (at(3),)])
    port.settings('timezone = "Europe/Paris"\nbbox = [3, 59, 5, 61]')
    assert load_inbox(port) == ["local.csv", "utc.csv"]
    assert port.rows("SELECT observed_at, latitude FROM ais_positions") == [(at(1), 60)]
    put(port, "calls/mapping.toml", 'timezone = "UTC"')
    assert (load_inbox(port), port.rows(etas)) == (["a.csv", "b.csv"], [(at(12),), (at(12),)])

    # Neither a copy under another mapping nor a move away from the mapping is a change.
    put(port, "other/copy.csv", by_hand.read_text())
    (port.workspace.inbox / "calls/a.csv").rename(port.workspace.inbox / "a.csv")
    assert load_inbox(port) == []
    put(port, "calls/mapping.toml", "timezone = 5")
    with pytest.raises(InputError, match=r"mapping\.toml"):
        load_inbox(port)


def test_an_unchanged_list_of_a_later_day_is_a_snapshot_of_its_own(port):
    put(port, "calls/mapping.toml", "snapshot = true")
    for day in ("08", "09"):
        put(port, f"calls/2025-03-{day}.csv", f"vessel,eta\nA,{stamp(12)}")
        assert load_inbox(port) == [f"2025-03-{day}.csv"]
    port.settings('timezone = "Europe/Paris"')
    assert (len(load_inbox(port)), load_inbox(port)) == (2, [])
    assert port.rows("SELECT list_sort(list(precedence)) FROM internal.live_loads") == [([1, 2],)]


def test_an_open_connection_outlasts_a_compaction_whose_old_files_go_in_the_end(port):
    for hours in ([1, 2], [2, 3], [4]):
        port.load("ais", track(hours))
    assert derive(port.workspace).ais_days_read == 1
    with duckdb.connect(port.workspace.published, read_only=True) as analyst:
        assert compact(port.workspace) == Compaction(1, 0, 0)
        assert analyst.sql(BY_LOAD).fetchall() == port.rows(BY_LOAD) == [(1, 2), (2, 1), (3, 1)]
    assert derive(port.workspace).ais_days_read == 0
    port.settings('timezone = "UTC"\n[daily]\nkeep_superseded = "0h"')
    assert (compact(port.workspace), len(parquet(port))) == (Compaction(0, 0, 4), 1)


def test_old_positions_expire_and_all_that_was_derived_from_them_stays(port):
    settings = (
        f'timezone = "UTC"\n{ONE_BERTH}[daily]\nkeep_positions = "1d"\nkeep_superseded = "0h"'
    )
    port.settings(settings)
    for day in range(4):
        put(port, f"ais/{day}.csv", track(24 * day + half / 2 for half in range(48)))
    load_inbox(port)
    assert compact(port.workspace, at(96)).days_expired == 0
    derive(port.workspace)
    stays, runs = port.rows("FROM berth_stays"), port.rows("FROM internal.ais_runs ORDER BY day")
    assert (len(stays), compact(port.workspace, at(96))) == (1, Compaction(0, 2, 2))
    assert (port.rows(BY_LOAD), load_inbox(port)) == ([(3, 48), (4, 48)], [])

    port.settings(f"{settings}\n[detection]\nswing_m = 21")
    assert derive(port.workspace).ais_days_read == 1
    assert port.rows("FROM internal.ais_runs ORDER BY day") == runs
    assert (port.rows("FROM berth_stays"), check(port.workspace).damage) == (stays, [])
    with pytest.raises(InputError, match="2025-03-10 have expired"):
        port.plan(12)

    away = shutil.move(port.workspace.inbox / "ais", port.root.parent)
    stray = port.load("ais", track([1.25, 95.75]))
    assert (stray.rows_loaded, stray.skipped) == (1, {"on a day whose positions have expired": 1})
    with pytest.raises(InputError, match=r"Load 2 .* 2025-03-11, which have expired"):
        remove_loads(port.workspace, [1])
    shutil.move(away, port.workspace.inbox / "elsewhere")
    remove_loads(port.workspace, [1])
    derive(port.workspace)
    assert port.rows("SELECT min(first_t) FROM internal.ais_runs") == [(at(24).timestamp(),)]


def flip_the_middle(path):
    content = bytearray(path.read_bytes())
    content[8 : len(content) // 3] = bytes(len(content) // 3 - 8)
    path.write_bytes(content)


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_text("x"), flip_the_middle])
def test_damage_gets_one_clear_message_and_loading_the_source_mends_it(cli, port, harm):
    source = port.load("ais", track([1, 2])).file
    (file,) = parquet(port)
    harm(file)
    for words in (
        ["plan"],
        ["sql", "FROM ais_positions"],
        ["ingest", "ais", port.file(track([2]))],
    ):
        ran = cli("-w", port.root, *words)
        assert (ran.code, ran.err.startswith(f"Error: {file} is ")) == (2, True), ran.err
        assert "berthwise check --repair" in ran.err
    ran = cli("-w", port.root, "check", "--json")
    assert (ran.code, [each["file"] for each in ran.json["damage"]]) == (2, [str(file)])
    assert cli("-w", port.root, "ingest", "ais", source, "--json").json["rows_loaded"] == 2
    assert (cli("-w", port.root, "check").code, port.rows(BY_LOAD)) == (0, [(2, 2)])


def test_a_merged_file_is_restored_from_a_backup_or_its_sources_or_given_up(cli, port):
    paths = [put(port, f"ais/{first}.csv", track([first, first + 1])) for first in (1, 2)]
    load_inbox(port)
    (file,) = parquet(port)
    backup = shutil.move(file, port.root.parent)
    port.load("ais", track([30]))
    with pytest.raises(InputError, match="is missing"):
        port.rows(BY_LOAD)
    shutil.move(backup, file)
    assert port.rows(BY_LOAD) == [(1, 2), (2, 1), (3, 1)]

    file.unlink()
    second = shutil.move(paths[1], port.root.parent)
    ran = cli("-w", port.root, "check", "--repair")
    assert (ran.code, f"put back {paths[1]}" in ran.out) == (2, True)
    assert "Given up. Load 2" in repair(port.workspace, accept_loss=True)[1]
    found = check(port.workspace)
    assert (found.damage, len(found.losses), port.rows(BY_LOAD)) == ([], 1, [(1, 2), (3, 1)])
    shutil.move(second, port.workspace.inbox / "renamed.csv")
    assert cli("-w", port.root, "check", "--repair").code == 0
    assert port.rows(BY_LOAD) == [(1, 2), (2, 1), (3, 1)]


def test_a_damaged_database_is_named_and_its_remedy_works(port):
    port.load("ais", track([1]))
    flip_the_middle(port.workspace.published)
    assert [each.file for each in check(port.workspace).damage] == [port.workspace.published]
    repair(port.workspace)
    flip_the_middle(port.workspace.committed)
    (found,) = check(port.workspace).damage
    assert (found.file, "move it aside" in found.remedy) == (port.workspace.committed, True)
    port.workspace.committed.unlink()
    assert (check(port.workspace).damage, port.rows(BY_LOAD)) == ([], [(1, 1)])


@pytest.fixture
def earlier(port, unpacked, tmp_path):
    """A workspace of format 8, which kept no repeats. Its AIS files are in its inbox.

    Files a and b share three positions. Files c and d shared two, which were lost when c was read
    again by hand in another zone, as load 5.
    """
    port.workspace = unpacked("8-overlaps", tmp_path / "earlier")
    return port


def test_the_repeats_that_format_8_dropped_come_back_from_their_files(earlier):
    assert load_inbox(earlier) == []
    assert [each.load_ids for each in check(earlier.workspace).damage] == [(4,)]
    repair(earlier.workspace)
    remove_loads(earlier.workspace, [1])
    assert earlier.rows(BY_LOAD) == [(2, 6), (4, 4), (5, 4)]


def test_the_repeats_that_cannot_come_back_are_named_before_they_are_lost(earlier):
    a = earlier.workspace.inbox / "ais/a.csv"
    a.with_name("b.csv").unlink()
    named = r"Load 2 \(.*b.csv\): up to 3 of its positions, from 2025-03-10 03:00 to .* 05:00 UTC"
    with pytest.raises(InputError, match=named):
        ingest(earlier.workspace, "ais", a, timezone="Asia/Tokyo")
    assert ingest(earlier.workspace, "ais", a, reload=True).load_id == 6
    with pytest.raises(InputError, match=named):
        remove_loads(earlier.workspace, [6])
    assert earlier.rows(BY_LOAD) == [(2, 3), (4, 2), (5, 4), (6, 6)]
    assert len(remove_loads(earlier.workspace, [6], accept_loss=True).losses) == 1
    assert [each.load_ids for each in check(earlier.workspace).losses] == [(2,)]


def test_format_8_is_upgraded_and_mended_though_its_files_are_damaged(earlier):
    first, second, *_ = parquet(earlier)
    first.unlink()
    flip_the_middle(second)
    assert [each.file for each in check(earlier.workspace).damage][:2] == [first, second]
    repair(earlier.workspace)
    assert earlier.rows(BY_LOAD) == [(1, 6), (2, 3), (4, 4), (5, 4)]
