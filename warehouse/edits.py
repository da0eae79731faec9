"""The record of planners' changes."""

from dataclasses import asdict

from ..schemas.results.edits import Edit
from .checks import check_rows
from .database import Connection
from .records import records

# A draft is also over once it is published in any other way, such as by `schedules publish`.
_OPEN = """
FROM plan_edits WHERE edit_id > (
    SELECT coalesce(max(edit_id), 0) FROM plan_edits e
    WHERE action IN ('publish', 'discard') OR EXISTS (
        FROM publications p WHERE p.schedule_id = e.schedule_id AND published_at >= made_at
    )
)
ORDER BY edit_id
"""


def record_edit(connection: Connection, edit: Edit) -> None:
    row = asdict(edit)
    connection.execute(
        "INSERT INTO plan_edits BY NAME SELECT count(*) + 1 AS edit_id, "
        f"{', '.join(f'${name} AS {name}' for name in row)} FROM plan_edits",
        row,
    )
    check_rows("plan_edits", connection.sql("FROM plan_edits").pl())


def list_edits(connection: Connection) -> list[Edit]:
    return records(connection, Edit, "FROM plan_edits ORDER BY edit_id")


def open_edits(connection: Connection) -> list[Edit]:
    """Return the changes that are neither published nor discarded, oldest first."""
    return records(connection, Edit, _OPEN)
