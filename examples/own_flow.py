"""A flow of your own: read the calls from a SQL database, load them, plan, and export the plan.

python examples/own_flow.py myport port.sqlite plan.xlsx

The database has a table `visits`, as in examples/visits.sql. Any other database will do in its
place: Polars reads from a connection of any driver.
"""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import polars as pl
from prefect import flow, task

from berthwise.flows import tasks

# Columns that have the names of Berthwise's fields need no mapping.
CALLS = """
SELECT visit_no AS call_ref, ship AS vessel_name, loa AS length_m, draught AS draught_m, berth,
       expected_in AS eta, expected_out AS etd, berthed AS ata, sailed AS atd
FROM visits ORDER BY visit_no
"""


@task(retries=2, retry_delay_seconds=5)
def read_calls(database: Path) -> pl.DataFrame:
    address = f"{database.resolve().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as connection:
        return pl.read_database(CALLS, connection, infer_schema_length=None)


@flow(name="plan-from-our-database")
def plan_from_database(
    workspace: Path, database: Path, output: Path, as_of: str | None = None
) -> Path | None:
    """Plan as of now, or of an earlier time. Return the file, if the plan was published."""
    # The query gives the whole list, so a call that has left it is withdrawn.
    loaded = tasks.load(
        workspace, "calls", read_calls(database), snapshot=True, source="visits", known_at=as_of
    )
    planned = tasks.plan(workspace, as_of=as_of, wait_for=[loaded])
    if not planned.published:
        return None
    return tasks.export(workspace, planned, output).path


if __name__ == "__main__":
    written = plan_from_database(*map(Path, sys.argv[1:4]), *sys.argv[4:])
    if written is None:
        sys.exit("The plan was not published. See `berthwise schedules list`.")
    print(f"Wrote {written}")
