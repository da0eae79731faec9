"""What a plan must say about the list of calls that it rests on."""

from collections.abc import Iterable
from pathlib import PurePath

from ...reporting.wording import first_few
from ...warehouse.database import Connection

# What was loaded before the plan's time was known by then, whenever exactly it became known.
_ASSUMED = """
SELECT known_by, count(*)
FROM resolved_calls c JOIN internal.call_loads l ON l.load_id = assumed_load_id
WHERE list_contains(?::VARCHAR[], stay_id) AND loaded_at > getvariable('cutoff')
GROUP BY known_by ORDER BY known_by
"""
_PARTIAL = """
SELECT file FROM internal.call_loads WHERE is_snapshot AND known_at <= getvariable('cutoff')
QUALIFY snapshot = max(snapshot) OVER (PARTITION BY source) AND snapshot > 1 AND NOT is_whole
ORDER BY file
"""
_TAKEN_FROM = {
    None: "planning.announcement_lead before their arrival",
    "date in name": "the start of the day in their file's name",
    "time in name": "the time in their file's name",
    "file time": "when their file was last written",
}


def known_at_notes(connection: Connection, stay_ids: Iterable[str]) -> list[str]:
    """Say which of these calls have an assumed `known_at`. It follows `look_back_from`."""
    assumed = connection.execute(_ASSUMED, [list(stay_ids)]).fetchall()
    notes = [
        f"Calls with no known_at, assumed known from {_TAKEN_FROM[basis]}: {count}."
        for basis, count in assumed
    ]
    if partial := [PurePath(file).name for (file,) in connection.execute(_PARTIAL).fetchall()]:
        notes.append(
            f"The latest snapshot, {first_few(partial)}, has rejected rows, so calls that it "
            "lacks are still planned."
        )
    return notes
