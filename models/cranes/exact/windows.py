"""Improving a plan by solving a few vessels at a time exactly, with the others held still."""

from collections.abc import Iterator

import numpy as np

from ...clock import Clock
from ...engine.arrays import Ints
from .corridors import Corridors
from .formulation import Formulation
from ..paths import moves
from .stays import list_stays
from ..terminal import Calls, Terminal

MOST_VESSELS = 3
MOST_VARIABLES = 12_000
MOST_STEPS = 150
NODES, SECONDS = 300, 10
MARGIN_STEPS, MARGIN_CELLS = 3, 1
"""How far a window reaches past its vessels' stays and hulls."""


def has_windows(calls: Calls) -> bool:
    return any(call.end - call.start + 2 * MARGIN_STEPS <= MOST_STEPS for call in calls)


def improvements(terminal: Terminal, calls: Calls, clock: Clock) -> Iterator[Calls]:
    """Ever cheaper plans, until no window of any width has one."""
    width = 1
    while terminal.cranes and width <= min(MOST_VESSELS, len(calls)):
        before = cost = terminal.cost(calls)
        for at in range(len(calls) - width + 1):
            if not clock.left:
                return
            calls = tuple(sorted(calls, key=lambda call: call.start))
            fixed = calls[:at] + calls[at + width :]
            better = _solved(terminal, calls[at : at + width], fixed, clock.within(SECONDS))
            if better and terminal.cost(fixed + better) < terminal.below(cost):
                cost = terminal.cost(calls := fixed + better)
                yield calls
        width += cost == before


def _solved(terminal: Terminal, free: Calls, fixed: Calls, clock: Clock) -> Calls | None:
    first = max(0, min(call.start for call in free) - MARGIN_STEPS)
    last = min(terminal.instance.horizon, max(call.end for call in free) + MARGIN_STEPS)
    if last - first > MOST_STEPS:
        return None
    tracks = _tracks(terminal, free + fixed, first, last)
    kept = [spell for call in fixed for spell in call.spells]
    reach = MARGIN_CELLS + max(terminal.vessels[call.vessel].length for call in free) // 2
    wide = Corridors.fanning_out(terminal, tracks[:, 0], first, last).allowing(kept)
    near = np.maximum(wide.low, tracks - reach), np.minimum(wide.high, tracks + reach)
    if (corridors := Corridors(first, *near)).size > MOST_VARIABLES:
        return None
    rates = np.array([crane.move_cost for crane in terminal.cranes])
    cost = sum(map(terminal.call_cost, free)) + float(rates @ abs(np.diff(tracks)).sum(axis=1))
    positions = {
        call.vessel: range(
            terminal.nearest(call.vessel, call.position - MARGIN_CELLS),
            terminal.nearest(call.vessel, call.position + MARGIN_CELLS) + 1,
        )
        for call in free
    }
    stays = list_stays(terminal, positions, range(first, last), fixed, terminal.below(cost), clock)
    if not stays or (model := Formulation(terminal, stays, corridors)).size > MOST_VARIABLES:
        return None
    bound_for = tracks[:, -1] if any(spell.end > last for spell in kept) else None
    return model.solve(clock, terminal.below(cost), NODES, bound_for)[0]


def _tracks(terminal: Terminal, calls: Calls, first: int, last: int) -> Ints:
    """Each crane's slot at each step from `first` to `last`."""
    spells, tracks = sorted(spell for call in calls for spell in call.spells), []
    for crane, home in enumerate(terminal.homes):
        corners = [(-1, home)]
        for start, end, slot in moves(terminal, crane, spells):
            corners += [(start, corners[-1][1]), (end, slot)]
        tracks.append(np.interp(np.arange(first, last + 1), *np.array(corners).T))
    return np.rint(tracks).astype(np.int64)
