"""Write the valid rows of each kind that is kept in a table, from the temporary view `staged`."""

from dataclasses import dataclass
from pathlib import Path

from .database import Connection
from .sql_text import parquet_scan

# Stored record ids are hashes of these columns in this order, so neither may change.
_BASIC_CALL_COLUMNS = """mmsi, imo, call_sign, vessel_name, vessel_type, length_m, beam_m,
    draught_m, event, call_ref, berth, from_berth, berth_is_anchorage, from_berth_is_anchorage,
    terminal, eta, etd, ata, atd, known_at, anchored_at, pilot_boarded_at, pilot_left_at,
    handling_h, pilot, cancelled, schedule_only"""


@dataclass(frozen=True)
class Written:
    new_rows: int
    notes: tuple[str, ...] = ()


def write_rows(connection: Connection, kind: str, load_id: int, files: list[Path]) -> Written:
    connection.execute(f"CREATE OR REPLACE TEMP VIEW staged AS FROM {parquet_scan(files)}")
    return _WRITERS[kind](connection, load_id)


def _write_calls(connection: Connection, load_id: int) -> Written:
    """Write call rows. One that has only the basic columns keeps its id as columns are added."""
    basic = f"to_json(struct_pack({_BASIC_CALL_COLUMNS}))"
    # A merge patch drops the keys that are NULL. Neither feed nor subtype is news of a call.
    others = f"* EXCLUDE (line, content, feed, vessel_subtype, {_BASIC_CALL_COLUMNS})"
    stated = f"json_merge_patch('{{}}', to_json(struct_pack(*COLUMNS({others}))))::VARCHAR"
    identity = f"concat({basic}, nullif({stated}, '{{}}'))"
    return _write_records(connection, "internal.call_rows", load_id, identity)


def _write_jobs(connection: Connection, load_id: int) -> Written:
    return _write_records(connection, "internal.job_rows", load_id, "content")


def _write_weather(connection: Connection, load_id: int) -> Written:
    return _write_records(connection, "internal.weather_rows", load_id, "content")


def _write_closures(connection: Connection, load_id: int) -> Written:
    return _write_records(connection, "internal.closure_rows", load_id, "content")


def _write_charters(connection: Connection, load_id: int) -> Written:
    """Write charter rows. Two cargo batches that are alike in one file count as two."""
    nth = "if(tonnes IS NULL, 1, row_number() OVER (PARTITION BY content ORDER BY line))"
    # A row that has none of the later columns keeps the id that it had without them.
    empty = '"(beam_m|departure_draught_m|shipping_line|priority|commodity)":null,'
    identity = f"regexp_replace(content, '{empty}', '', 'g') || {nth}"
    return _write_records(connection, "internal.charter_rows", load_id, identity)


def _write_records(connection: Connection, table: str, load_id: int, identity: str) -> Written:
    """Keep every row, repeats too: which file last said a thing decides between revisions."""
    connection.execute(
        f"""INSERT INTO {table} BY NAME
        SELECT ? AS load_id, * EXCLUDE content, md5({identity}) AS record_id
        FROM (SELECT *, to_json(struct_pack(*COLUMNS(* EXCLUDE line))) AS content FROM staged)""",
        [load_id],
    )
    ((new,),) = connection.execute(
        f"""SELECT count(DISTINCT line) FROM (
            FROM {table} JOIN internal.live_loads USING (load_id)
            QUALIFY row_number() OVER (PARTITION BY record_id ORDER BY precedence, line) = 1
        ) WHERE load_id = ?""",
        [load_id],
    ).fetchall()
    return Written(new)


def _write_tides(connection: Connection, load_id: int) -> Written:
    """Write the first row of each time, and count the heights that are new."""
    ((new,),) = connection.execute(
        "SELECT count(DISTINCT level_at) FROM staged "
        "ANTI JOIN tide_levels USING (level_at, height_m)"
    ).fetchall()
    connection.execute(
        "INSERT INTO internal.tide_rows SELECT ?, line, level_at, height_m, extreme FROM staged "
        "QUALIFY row_number() OVER (PARTITION BY level_at ORDER BY line) = 1",
        [load_id],
    )
    return Written(new)


def _write_bays(connection: Connection, load_id: int) -> Written:
    """Keep every row, and count those that say something new."""
    said = "call_key, bay, known_at, offset_m, moves, work_h"
    said += ", min_cranes, max_cranes, latest_departure_at"
    ((new, kept),) = connection.execute(
        f"""WITH brought AS (
            SELECT *, internal.call_key(call_ref, imo, mmsi, vessel_name, eta) AS call_key
            FROM staged
        ),
        standing AS (
            FROM internal.live_bays QUALIFY revision = max(revision) OVER (
                PARTITION BY call_key, bay, known_at
            )
        ),
        latest AS (
            FROM standing QUALIFY revision = max(revision) OVER (PARTITION BY call_key, bay)
        )
        SELECT
            (SELECT count(*) FROM (
                SELECT {said} FROM brought EXCEPT SELECT {said} FROM standing
            )),
            (SELECT count(*) FROM latest SEMI JOIN brought USING (call_key)
                ANTI JOIN brought USING (call_key, bay) WHERE coalesce(work_h, moves) > 0)"""
    ).fetchall()
    connection.execute(
        "INSERT INTO internal.bay_rows BY NAME SELECT ? AS load_id, * FROM staged", [load_id]
    )
    note = (
        f"Bays of these calls that only earlier files list, and that still count: {kept}. "
        "To clear a bay, give it 0 moves."
    )
    return Written(new, (note,) if kept else ())


_WRITERS = {
    "calls": _write_calls,
    "charters": _write_charters,
    "tides": _write_tides,
    "bays": _write_bays,
    "jobs": _write_jobs,
    "weather": _write_weather,
    "closures": _write_closures,
}
