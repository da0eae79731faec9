"""Find the windows for berthing and leaving in a stored `cranes` instance."""

from collections.abc import Iterator

from .....schemas.results.schedule import Schedule
from ...stored_windows import StoredInstance, StoredMovement, movements_of_stays


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    return movements_of_stays(instance)
