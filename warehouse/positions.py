"""Write AIS positions as Parquet files, and what their vessels say of themselves.

The heavy part, `partition`, needs no warehouse, so that many workers can do it at once.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from .database import Connection, disk_faults, scratch
from .position_writer import PARQUET, limit_memory
from .sql_text import literal, parquet_scan


@dataclass(frozen=True)
class Partitions:
    """A file's positions as the warehouse keeps them, in a folder outside it."""

    load_id: int
    """The load id that the rows carry. If the load gets another, they are written again."""
    days: dict[date, Path]
    reports: Path | None
    reports_without_position: Path | None


def partition(
    positions: list[Path], particulars: list[Path], load_id: int, folder: Path
) -> Partitions:
    """Write one file for each UTC day, in order and without repeats."""
    with disk_faults(f"The positions in {folder}"), scratch() as connection:
        limit_memory(connection)
        days = {}
        for day, files in _by_day(connection, positions).items():
            rows = parquet_scan(files)
            rows = _with_draughts(rows, parquet_scan(particulars)) if particulars else rows
            days[day] = folder / f"{day}.parquet"
            _write_day(connection, load_id, rows, day, days[day])
        return Partitions(
            load_id,
            days,
            _write_reports(connection, positions, folder / "reports.parquet"),
            _write_reports(connection, particulars, folder / "other-reports.parquet"),
        )


def add_reports(connection: Connection, load_id: int, new: Partitions, has_area: bool) -> None:
    """Take in what a load's vessels say of themselves."""
    # Without a position, only having been seen shows that a vessel is of this area.
    seen = "WHERE mmsi IN (SELECT mmsi FROM internal.vessel_reports)" if has_area else ""
    for reports, only in ((new.reports, ""), (new.reports_without_position, seen)):
        if reports:
            connection.execute(
                "INSERT INTO internal.vessel_reports "
                f"SELECT {load_id}, * FROM {parquet_scan([reports])} {only}"
            )


def _by_day(connection: Connection, positions: list[Path]) -> dict[date, list[Path]]:
    """Return the files to scan for each day, so that time stays linear in any order of rows."""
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


def _write_reports(connection: Connection, rows: list[Path], target: Path) -> Path | None:
    if not rows:
        return None
    connection.execute(
        "COPY (SELECT mmsi, imo, call_sign, vessel_name, vessel_type, length_m, beam_m, "
        "min(observed_at) AS first_seen_at, max(observed_at) AS last_seen_at "
        f"FROM {parquet_scan(rows)} GROUP BY ALL) TO {literal(target)} (FORMAT parquet)"
    )
    return target


def _with_draughts(positions: str, particulars: str) -> str:
    """Return SQL that gives each position the draught that its vessel last sent."""
    return f"""(
        SELECT p.* REPLACE (coalesce(p.draught_m, s.draught_m) AS draught_m)
        FROM {positions} p ASOF LEFT JOIN (FROM {particulars} WHERE draught_m IS NOT NULL) s
            ON p.mmsi = s.mmsi AND p.observed_at >= s.observed_at
    )"""


def _write_day(connection: Connection, load_id: int, rows: str, day: date, target: Path) -> None:
    # Repeats are few, so listing them is much quicker than numbering every row.
    connection.execute(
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
            WHERE coalesce(line = first_line, true)
            ORDER BY mmsi, observed_at
        ) TO {literal(target)} {PARQUET}"""
    )
