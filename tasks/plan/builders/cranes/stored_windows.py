"""A `cranes` instance plans no movements, so it holds no windows for them."""

from collections.abc import Iterator

from .....schemas.results.schedule import Schedule
from ...stored_windows import StoredInstance, StoredMovement


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    yield from ()
