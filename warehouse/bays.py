"""Writing the rows of a bays file."""

from .database import Connection

NOT_REVISED = (
    "Bays of these calls that only earlier files list, and that still count: {}. "
    "To clear a bay, give it 0 moves."
)


def write_bays(connection: Connection, load_id: int, notes: list[str]) -> int:
    """Keep every row, and count those that say something new."""
    connection.execute(
        "INSERT INTO internal.bay_rows BY NAME SELECT ? AS load_id, * FROM staged", [load_id]
    )
    ((new, kept),) = connection.execute(
        """WITH brought AS (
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
                SELECT call_key, bay, known_at, offset_m, moves, work_h FROM brought
                EXCEPT SELECT call_key, bay, known_at, offset_m, moves, work_h FROM standing
            )),
            (SELECT count(*) FROM latest SEMI JOIN brought USING (call_key)
                ANTI JOIN brought USING (call_key, bay) WHERE coalesce(work_h, moves) > 0)"""
    ).fetchall()
    if kept:
        notes.append(NOT_REVISED.format(kept))
    return new
