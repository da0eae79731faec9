"""Read the recorded closures as they were known at a time."""

from dataclasses import dataclass
from datetime import datetime

from .database import Connection
from .records import records


@dataclass(frozen=True)
class RecordedClosure:
    """A row of `closures`: a span in which a berth or a channel is closed."""

    place: str
    closed_from: datetime
    closed_until: datetime | None
    """Its own end, or that of an earlier reopening. None means until further notice."""
    reason: str | None
    known_at: datetime | None
    load_id: int


def read_closures(
    connection: Connection, as_of: datetime, ending_after: datetime | None = None
) -> list[RecordedClosure]:
    """Return the closures that are known at a time, and are not over then or at another."""
    query = """FROM internal.closures_as_of($as_of::TIMESTAMPTZ)
        WHERE coalesce(closed_until > $after, true) ORDER BY closed_from, place, load_id"""
    return records(connection, RecordedClosure, query, as_of=as_of, after=ending_after or as_of)
