"""`nautical` has no channel. Its movements keep the berth plan's order through it instead."""

from itertools import groupby, pairwise

from ...rules.protocol import PortConditions
from .movements import Link, LinkedMovement


def keep_apart(moves: list[LinkedMovement], conditions: PortConditions) -> None:
    """Link the movements so that no delay breaks the headway or makes two meet that may not."""
    channel = conditions.port.channel
    headway = conditions.grid.steps(channel.headway)

    def alone(move: LinkedMovement) -> bool:
        return channel.one_way or move.call.is_wide(conditions.port)

    def clash(one: LinkedMovement, other: LinkedMovement) -> bool:
        return headway > 0 if one.direction == other.direction else alone(one) and alone(other)

    waiting, order = sorted(moves, key=lambda move: move.earliest), []
    while waiting:
        free = [m for m in waiting if not any(link.ahead in waiting for link in m.follows)]
        # The berths' order wins in the rare case that the channel's contradicts it.
        in_turn = (m for m in free if not any(clash(m, x) for x in waiting[: waiting.index(m)]))
        order.append(next(in_turn, free[0]))
        waiting.remove(order[-1])
    for direction in ("in", "out") if headway else ():
        # The headway is between starts, and a movement that is under way has made its own.
        starting = (each for each in order if each.direction == direction and not each.under_way)
        for ahead, move in pairwise(starting):
            move.follows.append(Link(ahead, headway - ahead.duration, "channel"))
    convoys = (list(own) for _, own in groupby(filter(alone, order), lambda m: m.direction))
    for first, second in pairwise(convoys):
        for move in second:
            move.follows.extend(Link(ahead, 0, "channel") for ahead in first)
