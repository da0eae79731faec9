"""Find the windows of each movement in a stored `port-call` instance."""

from collections.abc import Iterator

from .....schemas.results.schedule import Schedule
from ...stored_windows import StoredInstance, StoredMovement


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    berths = {call.vessel: call.berth_id for call in schedule.calls}
    for call in instance["calls"]:
        for direction in ("in", "out"):
            if move := call[f"{direction}bound"]:
                own = move.get("window_rules_by_berth", {}).get(berths.get(call["id"]), {})
                rules = move.get("window_rules", {}) | own
                yield StoredMovement(call["id"], direction, move["windows"], rules, move["target"])
