"""Read what was loaded, what was refused, and where the data falls silent."""

from datetime import timedelta

import polars as pl

from ..schemas.results.conditions import Span
from .database import Connection
from .history import frame, positions_in
from .workspace import Workspace

_COUNTING = "load_id IN (SELECT load_id FROM internal.live_loads)"

# A reason quotes its row's value or names a line. Without those, rows share it.
_REJECTIONS = rf"""
SELECT
    field, count(*) AS rows,
    arg_min_null(COLUMNS(['reason', 'file', 'line', 'value']), (load_id, line))
FROM rejected_rows WHERE {_COUNTING}
GROUP BY field, CASE
    WHEN field IS NULL THEN regexp_replace(reason, $$'.*'|".*"|\d+$$, '', 'gs')
    ELSE replace(reason, $$'$$ || coalesce(value, '') || $$'$$, '')
END
ORDER BY rows DESC, field, min((load_id, line))
"""

_SKIPS = """
SELECT entry.key AS reason, sum(entry.value)::BIGINT AS rows
FROM (
    SELECT unnest(map_entries(skipped::MAP(VARCHAR, BIGINT))) AS entry
    FROM loads SEMI JOIN internal.live_loads USING (load_id)
)
GROUP BY reason ORDER BY rows DESC, reason
"""

_QUARTERS = """
SELECT
    count(*) AS rows, min(observed_at) AS first_at, max(observed_at) AS last_at
FROM {positions} WHERE observed_at >= $first AND observed_at < $last
GROUP BY epoch_ms(observed_at) // 900000 ORDER BY first_at
"""

_RECORDED = f"""
SELECT DISTINCT record_id, coalesce(ata, atd, eta, etd) AS first_at
FROM internal.call_rows WHERE {_COUNTING} AND coalesce(ata, atd, eta, etd) IS NOT NULL
ORDER BY first_at
"""

_MISSING_DAYS = """
SELECT day + 1 AS first_day, next_day - 1 AS last_day
FROM (
    SELECT day, lead(day) OVER (ORDER BY day) AS next_day
    FROM (SELECT DISTINCT day FROM internal.position_files)
)
WHERE next_day - day > 1 ORDER BY day DESC
"""


def loads(connection: Connection) -> pl.DataFrame:
    return frame(connection, "SELECT * EXCLUDE (reading, skipped) FROM loads ORDER BY load_id DESC")


def rejections(connection: Connection) -> pl.DataFrame:
    """Count the rejected rows by field and broken rule, and give the first row of each."""
    return frame(connection, _REJECTIONS)


def skips(connection: Connection) -> pl.DataFrame:
    return frame(connection, _SKIPS)


def positions_by_quarter_hour(
    connection: Connection, workspace: Workspace, span: Span
) -> pl.DataFrame:
    """Count the positions in each quarter of an hour that has any, with its first and last time."""
    query = _QUARTERS.format(positions=positions_in(connection, workspace, span))
    return frame(connection, query, first=span[0], last=span[1])


def record_times(connection: Connection) -> pl.DataFrame:
    """Return the time of each call record, in order."""
    return frame(connection, _RECORDED).select("first_at", last_at="first_at", rows=1)


def missing_days(connection: Connection) -> pl.DataFrame:
    """Return each run of UTC days without a position, between days with some."""
    return frame(connection, _MISSING_DAYS)


def silences(
    spells: pl.DataFrame, longer_than: timedelta, within: Span | None = None
) -> list[Span]:
    """Return the long gaps between these spells of data, and between them and a span's ends."""
    begins, ends = spells["last_at"].to_list(), spells["first_at"].to_list()
    begins, ends = ([within[0], *begins], [*ends, within[1]]) if within else (begins[:-1], ends[1:])
    return [(a, b) for a, b in zip(begins, ends, strict=True) if b - a > longer_than]
