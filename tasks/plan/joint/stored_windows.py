"""Find the windows of each movement in a stored plan of the whole port."""

from collections.abc import Iterator
from dataclasses import replace

from ....schemas.results.schedule import Schedule
from ..builders.port_call import stored_windows
from ..stored_windows import StoredInstance, StoredMovement


def movements(instance: StoredInstance, schedule: Schedule) -> Iterator[StoredMovement]:
    """A terminal's hand-over is no rule of the port, and follows from the work that is shown."""
    own, *terminals = instance["parts"]
    names = {each["name"] for each in terminals}
    for move in stored_windows.movements(own["instance"], schedule):
        rules = {name: spans for name, spans in (move.rules or {}).items() if name not in names}
        if rules or not move.rules:
            yield replace(move, rules=rules)
