"""A ship berths no sooner than her terminal has her place free, and leaves once she is worked."""

from collections.abc import Iterator

from ..movement import Movement
from .protocol import NamedWindows, PortConditions


def movement_windows(movement: Movement, conditions: PortConditions) -> Iterator[NamedWindows]:
    handed, grid = movement.call.hand_over, conditions.grid
    if handed is None:
        return

    def from_step(first: int, reason: str) -> NamedWindows:
        windows = ((first, movement.latest),) if first <= movement.latest else ()
        return NamedWindows(handed.terminal, windows, f"{handed.terminal} {reason}")

    if movement.direction == "in":
        if handed.free_from:
            first = grid.up(handed.free_from) - movement.duration
            yield from_step(first, "has no place free for as long as it may wait")
        return
    yield from_step(grid.up(handed.worked_at), "is still working it")
    if handed.high_tides is not None:
        steps = ((grid.up(start), grid.down(end)) for start, end in handed.high_tides)
        yield NamedWindows("the tide", tuple(steps), "it needs high tide to leave")
