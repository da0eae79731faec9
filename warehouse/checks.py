"""The check of derived and schedule tables against their Pandera schemas, before a commit.

Pandera takes over a second to import, so it is imported only when there are rows to check.
"""

from typing import TYPE_CHECKING

from ..schemas.errors import BerthwiseError
from .database import Connection

if TYPE_CHECKING:
    import polars as pl
    from pandera.errors import SchemaError

ROWS_NAMED = 5
"""A message names at most this many of the rows that break one rule."""

_VERSION_TABLES = ("schedules", "scheduled_calls", "schedule_activities", "arrival_advice")


class TableCheckError(BerthwiseError):
    """Rows that were about to be committed break a rule of their table."""


def check_schedule(connection: Connection, schedule_id: int) -> None:
    """Check all the rows of one version. Call it inside `writing`, after they are inserted."""
    for table in _VERSION_TABLES:
        rows = connection.sql(f"FROM {table} WHERE schedule_id = $id", params={"id": schedule_id})
        check_rows(table, rows.pl())


def check_publications(connection: Connection) -> None:
    """Check the publications. Call it inside `writing`, after one is inserted."""
    rows = connection.sql(
        "SELECT *, schedule_id IN (SELECT schedule_id FROM schedules) AS version_exists "
        "FROM publications"
    )
    check_rows("publications", rows.pl())


def check_rows(table: str, rows: "pl.DataFrame") -> None:
    """Raise a `TableCheckError` that names each broken rule, and its rows by their keys."""
    if rows.is_empty():
        return
    from pandera.errors import SchemaErrors

    from ..schemas.tables.derived import DERIVED_TABLES
    from ..schemas.tables.schedule import SCHEDULE_TABLES

    schema = (DERIVED_TABLES | SCHEDULE_TABLES)[table]
    try:
        schema.validate(rows, lazy=True)
    except SchemaErrors as errors:
        keys = (schema.metadata or {})["keys"]
        faults = " ".join(_describe(error, rows, keys) for error in errors.schema_errors)
        raise TableCheckError(
            f"The table {table} failed its check, so nothing was committed. {faults} "
            "This is a fault in Berthwise: please report it with this message."
        ) from None


def _describe(error: "SchemaError", rows: "pl.DataFrame", keys: list[str]) -> str:
    import polars as pl
    from pandera.constants import CHECK_OUTPUT_KEY

    if not isinstance(error.check_output, pl.DataFrame | pl.LazyFrame):
        # A missing column or a wrong type is a fault of the whole table.
        return f"Its columns are wrong: {error}."
    passed = error.check_output.lazy().collect()[CHECK_OUTPUT_KEY]
    broken = rows.filter(~passed)
    # Pandera reports a NULL with no check object, and a rule across columns with no column.
    rule = getattr(error.check, "error", None) or "it must have a value"
    column = error.schema.name or getattr(error.check, "name", keys[0])
    named = [
        "(" + ", ".join(f"{name} = {value}" for name, value in row.items()) + ")"
        for row in broken.select(*dict.fromkeys([*keys, column])).head(ROWS_NAMED).to_dicts()
    ]
    more = f" and {broken.height - ROWS_NAMED:,} more" if broken.height > ROWS_NAMED else ""
    return f"{column}: {rule}. Rows that break this rule: {', '.join(named)}{more}."
