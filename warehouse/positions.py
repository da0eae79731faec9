"""Writing AIS positions as Parquet files, and what their vessels say of themselves."""

from datetime import date
from pathlib import Path

from .database import Connection, flush
from .schema import install_views, literal, parquet_scan
from .workspace import Workspace

MEMORY = "800MB"
"""Beyond this, sorting spills to disk."""


def write_positions(
    connection: Connection,
    workspace: Workspace,
    load_id: int,
    positions: list[Path],
    particulars: list[Path],
    has_area: bool,
) -> int:
    """Write one file for each UTC day, of the positions that the warehouse does not have."""
    connection.execute(f"SET memory_limit = '{MEMORY}'; SET preserve_insertion_order = false")
    loaded = 0
    if positions:
        _report_vessels(connection, load_id, parquet_scan(positions))
    if particulars:
        # Without a position, only having been seen shows that a vessel is of this area.
        seen = "WHERE mmsi IN (SELECT mmsi FROM internal.vessel_reports)" if has_area else ""
        _report_vessels(connection, load_id, f"(FROM {parquet_scan(particulars)} {seen})")
    for day, files in _by_day(connection, positions).items():
        rows = parquet_scan(files)
        rows = _with_draughts(rows, parquet_scan(particulars)) if particulars else rows
        loaded += _write_day(connection, workspace, load_id, rows, day)
    install_views(connection, workspace)
    return loaded


def _by_day(connection: Connection, positions: list[Path]) -> dict[date, list[Path]]:
    """The files to scan for each day. Time stays linear however the rows were ordered."""
    if not positions:
        return {}
    day = "DATE '1970-01-01' + (epoch_us(observed_at) // 86400000000)::INTEGER"
    found = connection.execute(
        f"SELECT day, list(number) FROM (SELECT DISTINCT {day} AS day, file_index AS number "
        f"FROM {parquet_scan(positions)}) GROUP BY day ORDER BY day"
    ).fetchall()
    if sum(len(numbers) for _, numbers in found) <= 3 * len(positions) or len(positions) == 1:
        return {day: [positions[number] for number in numbers] for day, numbers in found}
    folder = positions[0].with_name("days")
    connection.execute(
        f"COPY (SELECT *, {day} AS day FROM {parquet_scan(positions)}) TO {literal(folder)} "
        "(FORMAT parquet, COMPRESSION lz4, PARTITION_BY day)"
    )
    return {day: list((folder / f"day={day}").iterdir()) for day, _ in found}


def _report_vessels(connection: Connection, load_id: int, rows: str) -> None:
    connection.execute(
        "INSERT INTO internal.vessel_reports SELECT ?, mmsi, imo, call_sign, vessel_name, "
        f"vessel_type, length_m, beam_m, min(observed_at), max(observed_at) "
        f"FROM {rows} GROUP BY ALL",
        [load_id],
    )


def _with_draughts(positions: str, particulars: str) -> str:
    """A position takes the draught that its vessel last sent."""
    return f"""(
        SELECT p.* REPLACE (coalesce(p.draught_m, s.draught_m) AS draught_m)
        FROM {positions} p ASOF LEFT JOIN (FROM {particulars} WHERE draught_m IS NOT NULL) s
            ON p.mmsi = s.mmsi AND p.observed_at >= s.observed_at
    )"""


def _write_day(
    connection: Connection, workspace: Workspace, load_id: int, rows: str, day: date
) -> int:
    held = connection.execute("SELECT path FROM internal.ais_files WHERE day = ?", [day]).fetchall()
    known = parquet_scan(workspace.store / path for (path,) in held)
    path = f"ais/{day}/load-{load_id}.parquet"
    target = workspace.store / path
    target.parent.mkdir(parents=True, exist_ok=True)
    # Repeats are few, so listing them is much quicker than numbering every row.
    ((written,),) = connection.execute(
        f"""COPY (
            WITH new AS NOT MATERIALIZED (
                FROM {rows} WHERE observed_at >= TIMESTAMPTZ '{day}'
                    AND observed_at < TIMESTAMPTZ '{day}' + INTERVAL 24 HOUR
            ),
            repeated AS (
                SELECT mmsi, observed_at, min(line) AS first_line FROM new
                GROUP BY mmsi, observed_at HAVING count(*) > 1
            )
            SELECT mmsi, observed_at, latitude, longitude, speed_kn, course_deg, heading_deg,
                nav_status, draught_m, {load_id}::INTEGER AS load_id
            FROM new LEFT JOIN repeated USING (mmsi, observed_at)
            {f"ANTI JOIN {known} held USING (mmsi, observed_at)" if held else ""}
            WHERE coalesce(line = first_line, true)
            ORDER BY mmsi, observed_at
        ) TO {literal(target)} (FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1)"""
    ).fetchall()
    if written:
        flush(target)
        connection.execute("INSERT INTO internal.ais_files VALUES (?, ?, ?)", [load_id, day, path])
    else:
        target.unlink()
    return written
