"""Produces the content of an export in every format except HTML, which the dashboards draw."""

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.results.schedule import Schedule
from ...warehouse.database import reading
from ...warehouse.workspace import Workspace
from .dcsa import as_dcsa
from .tables import TABLES, as_csv, as_parquet, table_of
from .workbook import as_workbook


def export(
    workspace: Workspace, schedule: Schedule, format: str, table: str | None = None
) -> tuple[bytes, list[str]]:
    """Return the file's content, and notes on what it leaves out.

    CSV and Parquet hold only the one `table`.
    """
    table = table or "activities"
    if table not in TABLES:
        raise InputError(f"--table is {table!r}. {suggest(table, TABLES)}")
    if format == "xlsx":
        return as_workbook(schedule), []
    unserved = ", ".join(call.vessel for call in schedule.calls if call.status == "unserved")
    notes = [f"Unserved, and so not in this file: {unserved}."] if unserved else []
    if format == "dcsa":
        with reading(workspace) as connection:
            content, more = as_dcsa(connection, schedule)
        return content, notes + more
    rows = table_of(schedule, table)
    content = as_csv(rows) if format == "csv" else as_parquet(rows, schedule.version.timezone)
    return content, notes if table == "activities" else []
