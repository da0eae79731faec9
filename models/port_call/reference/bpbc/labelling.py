"""Pricing the pilots of one shift: forward labels, backward labels, and their joining (EC.2)."""

from dataclasses import dataclass

import numpy as np

from ....columns.arrays import Bools, Floats, Ints
from ..vessel_service import Service, can_pilot
from .node import ByShift, PilotRules
from .slots import ANY, Slots

NONE = -1


@dataclass(frozen=True)
class Network:
    """The slots of one shift, and the arcs between them, as `[from, to]`."""

    shift: int
    slots: Ints
    follows: Bools
    follows_rest: Bools
    """The rest fits between the two."""
    before_rest: Bools
    after_rest: Bools
    may_open: Bools
    may_close: Bools


def network_of(
    service: Service, slots: Slots, among: Ints, shift: int, rules: PilotRules
) -> Network:
    usable = can_pilot(service.shifts[shift], slots.step[among], slots.end[among])
    for rule in rules:
        if isinstance(rule, ByShift) and (rule.shift == shift) != rule.holds:
            usable &= slots.movement[among] != rule.movement
    own = np.flatnonzero(usable)
    step, end, way, movement = (
        each[among[own]] for each in (slots.step, slots.end, slots.direction, slots.movement)
    )
    follows = end[:, None] + service.repositioning[way[:, None], way] <= step
    follows &= (movement[:, None] != movement) | (movement == ANY)
    may_open, may_close = np.ones((2, len(own)), dtype=bool)
    for rule in rules:
        if isinstance(rule, ByShift):
            continue
        earlier, later = movement == rule.movement, movement == rule.then
        if rule.holds:
            follows &= earlier[:, None] == later
            may_open &= ~later
            may_close &= ~earlier
        else:
            follows &= ~(earlier[:, None] & later)
    if rest := service.shifts[shift].rest:
        before, after = end <= rest.latest, step >= rest.earliest + rest.duration
        around = follows & before[:, None] & after & (end[:, None] + rest.duration <= step)
    else:
        before, after, around = np.ones_like(may_open), np.zeros_like(may_open), follows & False
    return Network(shift, own, follows, around, before, after, may_open, may_close)


def best_routes(
    network: Network, worth: Floats, above: float, most: int, may_skip: bool
) -> list[tuple[int, ...]]:
    """The best route, and up to `most` in all, whose slots are worth more than `above`.

    With `may_skip`, a route stays valid without any one slot, so the worthless are left out.
    """
    gain = worth[network.slots]
    live = gain > 0 if may_skip else np.ones(len(gain), dtype=bool)
    early = np.flatnonzero(live & network.before_rest)
    late = np.flatnonzero(live & network.after_rest)[::-1]
    ahead, previous = _labels(
        gain[early], network.follows[early][:, early].T, network.may_open[early]
    )
    behind, following = _labels(gain[late], network.follows[late][:, late], network.may_close[late])
    # The last row and column stand for no work before the rest, and none after it.
    joined = np.full((len(early) + 1, len(late) + 1), -np.inf)
    joined[:-1, :-1] = np.where(
        network.follows_rest[early][:, late], ahead[:, None] + behind, -np.inf
    )
    joined[:-1, -1] = np.where(network.may_close[early], ahead, -np.inf)
    joined[-1, :-1] = np.where(network.may_open[late], behind, -np.inf)
    routes = []
    for _ in range(most):
        last, first = divmod(int(joined.argmax()), len(late) + 1)
        if not joined[last, first] > above:
            break
        route = [*early[_trail(previous, last)[::-1]], *late[_trail(following, first)]]
        routes.append(tuple(network.slots[route].tolist()))
        # The next route has other slots on each side of its rest.
        joined[last, first] = -np.inf
        joined[:-1][last : last + 1] = joined[:, :-1][:, first : first + 1] = -np.inf
    return list(dict.fromkeys(routes))


def _labels(gain: Floats, reached_from: Bools, may_begin: Bools) -> tuple[Floats, list[int]]:
    """The most that a path to each slot is worth, and the slot before it on that path."""
    label, parent = np.where(may_begin, gain, -np.inf), [NONE] * len(gain)
    arcs = np.where(reached_from, gain[:, None], -np.inf)
    for slot in np.flatnonzero(reached_from.any(axis=1)).tolist():
        through = label + arcs[slot]
        best = through.argmax()
        if through[best] > label[slot]:
            label[slot], parent[slot] = through[best], int(best)
    return label, parent


def _trail(parent: list[int], slot: int) -> list[int]:
    trail = []
    while 0 <= slot < len(parent):
        trail.append(slot)
        slot = parent[slot]
    return trail
