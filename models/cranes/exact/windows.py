"""Improving a plan by solving a few vessels at a time exactly, with the others held still."""

from collections.abc import Iterator

import numpy as np

from ...columns.arrays import Ints
from ...search.deadline import Deadline
from ...search.granularity import below
from ..paths import moves
from ..terminal import Calls, Terminal
from .corridors import Corridors
from .formulation import Formulation
from .stays import list_stays

MOST_VESSELS = 3
MOST_VARIABLES = 6_000
MOST_STEPS = 100
NODES, SECONDS = 300, 10
MARGIN_STEPS, MARGIN_CELLS = 3, 1
"""How far a window reaches past its vessels' stays and hulls."""


def has_windows(terminal: Terminal, calls: Calls) -> bool:
    return any(_may_fit(terminal, (call,)) for call in calls)


def _may_fit(terminal: Terminal, free: Calls) -> bool:
    """A rough count of the variables for work, made before anything is built."""
    steps = max(call.end for call in free) - min(call.start for call in free) + 2 * MARGIN_STEPS
    bays = sum(len(terminal.vessels[call.vessel].bays) for call in free) * (2 * MARGIN_CELLS + 1)
    cranes = len({spell.crane for call in free for spell in call.spells})
    return steps <= MOST_STEPS and steps * bays * cranes <= MOST_VARIABLES / 2


def improvements(terminal: Terminal, calls: Calls, deadline: Deadline) -> Iterator[Calls]:
    """Ever cheaper plans, until no window of any width has one."""
    width = 1
    while terminal.cranes and width <= min(MOST_VESSELS, len(calls)):
        before = cost = terminal.cost(calls)
        for at in range(len(calls) - width + 1):
            if not deadline.left:
                return
            calls = tuple(sorted(calls, key=lambda call: call.start))
            fixed = calls[:at] + calls[at + width :]
            better = _solved(terminal, calls[at : at + width], fixed, deadline.within(SECONDS))
            if better and terminal.cost(fixed + better) < below(cost, terminal.granularity):
                cost = terminal.cost(calls := fixed + better)
                yield calls
        width += cost == before


def _solved(terminal: Terminal, free: Calls, fixed: Calls, deadline: Deadline) -> Calls | None:
    first = max(0, min(call.start for call in free) - MARGIN_STEPS)
    last = min(terminal.instance.horizon, max(call.end for call in free) + MARGIN_STEPS)
    if not _may_fit(terminal, free):
        return None
    tracks = _tracks(terminal, free + fixed, first, last)
    kept = [spell for call in fixed for spell in call.spells]
    working = [spell.crane for call in free for spell in call.spells] or [0]
    reach = np.zeros((len(tracks), 1), np.int64)
    reach[max(0, min(working) - 1) : max(working) + 2] = MARGIN_CELLS + 2 * terminal.spacing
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
    stays = list_stays(
        terminal, positions, range(first, last), fixed, below(cost, terminal.granularity), deadline
    )
    if not stays or (model := Formulation(terminal, stays, corridors)).size > MOST_VARIABLES:
        return None
    bound_for = tracks[:, -1] if any(spell.end > last for spell in kept) else None
    return model.solve(deadline, below(cost, terminal.granularity), NODES, bound_for)[0]


def _tracks(terminal: Terminal, calls: Calls, first: int, last: int) -> Ints:
    """Each crane's slot at each step from `first` to `last`."""
    spells, tracks = sorted(spell for call in calls for spell in call.spells), []
    for crane, home in enumerate(terminal.homes):
        corners = [(-1, home)]
        for start, end, slot in moves(terminal, crane, spells):
            corners += [(start, corners[-1][1]), (end, slot)]
        tracks.append(np.interp(np.arange(first, last + 1), *np.array(corners).T))
    return np.rint(tracks).astype(np.int64)
