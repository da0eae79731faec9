"""Which version is, or was, a model's plan."""

from collections.abc import Sequence
from datetime import datetime

from .checks import check_publications, check_rows
from .database import Connection

_RELEASE_DRAFT = """
UPDATE loads SET in_draft = false WHERE in_draft AND load_id IN (
    SELECT load_id FROM plan_edits
    WHERE edit_id <= (SELECT max(edit_id) FROM plan_edits WHERE schedule_id = ?)
)
"""


def publish_schedule(connection: Connection, schedule_id: int) -> None:
    """Make a version its model's plan. If it is a planner's draft, its changes start to count."""
    connection.execute(_RELEASE_DRAFT, [schedule_id])
    connection.execute(
        "INSERT INTO publications SELECT (SELECT count(*) + 1 FROM publications), $id, now() "
        "WHERE $id NOT IN (SELECT schedule_id FROM internal.published)",
        {"id": schedule_id},
    )
    check_publications(connection)


def record_checks(
    connection: Connection,
    schedule_id: int,
    compared_with: int | None,
    held_back: bool,
    reasons: Sequence[str],
) -> None:
    """Record how a version's checks came out. No reasons means that it now passes them."""
    connection.execute(
        "INSERT INTO internal.publishing_checks "
        "SELECT count(*) + 1, ?, now(), ?, ?, ? FROM internal.publishing_checks",
        [schedule_id, compared_with, held_back, list(reasons)],
    )
    check_rows("internal.publishing_checks", connection.sql("FROM internal.publishing_checks").pl())


def published_for(connection: Connection, models: Sequence[str], as_of: datetime) -> int | None:
    """Find the last published version that a plan as of this time may know, if it covers it."""
    found = connection.execute(
        "SELECT schedule_id, $as_of < horizon_ends_at "
        "FROM publications JOIN schedules USING (schedule_id) "
        "WHERE list_contains($models, model) AND as_of <= $as_of "
        "ORDER BY publication_id DESC LIMIT 1",
        {"models": list(models), "as_of": as_of},
    ).fetchall()
    return next((schedule_id for schedule_id, reaches in found if reaches), None)


def published_in_order(connection: Connection) -> dict[str, int]:
    """Return each model's published version, with the one that was published last at the end."""
    return dict(
        connection.execute(
            "SELECT model, schedule_id FROM internal.published JOIN publications "
            "USING (schedule_id) GROUP BY ALL ORDER BY max(publication_id)"
        ).fetchall()
    )


def in_force_at(connection: Connection, model: str, moment: datetime) -> int | None:
    """Find the version that was the published one at a moment of real time."""
    found = connection.execute(
        "SELECT schedule_id FROM schedules_in_force WHERE model = $model "
        "AND in_force_from <= $moment AND coalesce($moment < in_force_until, true)",
        {"model": model, "moment": moment},
    ).fetchall()
    return found[0][0] if found else None


def last_publication(connection: Connection, schedule_id: int) -> tuple[int, int | None] | None:
    """Find the id of a version's last publication, and the version that it then replaced."""
    found = connection.execute(
        "SELECT publication_id, lag(schedule_id) OVER (PARTITION BY model ORDER BY publication_id) "
        "FROM publications JOIN schedules USING (schedule_id) "
        "QUALIFY schedule_id = ? ORDER BY publication_id DESC LIMIT 1",
        [schedule_id],
    ).fetchall()
    return found[0] if found else None
