"""`nautical` has no channels. Its movements keep the berth plan's order through each instead."""

from graphlib import TopologicalSorter
from itertools import groupby, pairwise

from .....schemas.settings.channels import Channel, NamedChannel
from ...rules.protocol import PortConditions
from .movements import Link, LinkedMovement


def keep_apart(moves: list[LinkedMovement], conditions: PortConditions) -> None:
    """Link the movements so that no delay breaks the headway or makes two meet that may not."""
    port = conditions.port
    for channel in port.every_channel:
        own = [move for move in moves if move.channels(port)[0] is channel]
        _keep_apart_in(channel, conditions.grid.steps(channel.headway), own, moves)


def _keep_apart_in(
    channel: Channel, headway: int, moves: list[LinkedMovement], every: list[LinkedMovement]
) -> None:
    cause = f"traffic in {channel.id}" if isinstance(channel, NamedChannel) else "channel"
    # A link can lead through the movements of another channel, and must close no circle.
    ahead_of: dict[LinkedMovement, set[LinkedMovement]] = {}
    links = {move: [link.ahead for link in move.follows] for move in every}
    for move in TopologicalSorter(links).static_order():
        ahead_of[move] = set(links[move]).union(*(ahead_of[each] for each in links[move]))

    def alone(move: LinkedMovement) -> bool:
        return channel.one_way or channel.is_wide(move.call.size.beam_m)

    def clash(one: LinkedMovement, other: LinkedMovement) -> bool:
        return headway > 0 if one.direction == other.direction else alone(one) and alone(other)

    waiting, order = sorted(moves, key=lambda move: move.earliest), []
    while waiting:
        free = [m for m in waiting if ahead_of[m].isdisjoint(waiting)]
        # The berths' order wins in the rare case that the channel's contradicts it.
        in_turn = (m for m in free if not any(clash(m, x) for x in waiting[: waiting.index(m)]))
        order.append(next(in_turn, free[0]))
        waiting.remove(order[-1])
    for direction in ("in", "out") if headway else ():
        # The headway is between starts, and a movement that is under way has made its own.
        starting = (each for each in order if each.direction == direction and not each.under_way)
        for ahead, move in pairwise(starting):
            move.follows.append(Link(ahead, headway - ahead.duration, cause))
    convoys = (list(own) for _, own in groupby(filter(alone, order), lambda m: m.direction))
    for first, second in pairwise(convoys):
        for move in second:
            move.follows.extend(Link(ahead, 0, cause) for ahead in first)
