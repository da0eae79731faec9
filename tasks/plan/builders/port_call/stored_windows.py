"""Find the windows of each movement in a stored `port-call` instance."""

from collections.abc import Iterator

from .....schemas.results.schedule import Schedule
from ...stored_windows import StoredInstance, StoredMovement


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    for call in instance["calls"]:
        for direction in ("in", "out"):
            if move := call[f"{direction}bound"]:
                rules = move.get("window_rules")
                yield StoredMovement(call["id"], direction, move["windows"], rules, move["target"])
