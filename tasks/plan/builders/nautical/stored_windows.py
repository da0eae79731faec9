"""Find the windows of each movement in a stored `nautical` instance."""

from collections.abc import Iterator

from .....schemas.results.schedule import Schedule
from ...stored_windows import StoredInstance, StoredMovement


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    for move in instance["movements"]:
        windows, rules = move["windows"], move.get("window_rules")
        yield StoredMovement(move["vessel"], move["direction"], windows, rules, move["requested"])
