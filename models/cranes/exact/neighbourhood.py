"""Improve a plan by solving a few vessels at a time exactly, with the others held still."""

from functools import partial

import numpy as np

from ...columns.arrays import Ints
from ...search.deadline import Deadline
from ...search.granularity import below
from ...search.incumbent import Incumbent
from ...search.neighbourhood import sweep_neighbourhoods
from ...search.solver_params import CraneParams
from ..paths import moves
from ..terminal import Calls, Terminal
from .corridors import Corridors
from .formulation import Formulation
from .stays import list_stays


def _may_fit(terminal: Terminal, free: Calls, params: CraneParams) -> bool:
    """Count the variables for work roughly, before anything is built."""
    (more_steps, more_cells), (most_steps, most) = params.margin, params.neighbourhood_size
    steps = max(call.end for call in free) - min(call.start for call in free) + 2 * more_steps
    bays = sum(len(terminal.vessels[call.vessel].bays) for call in free) * (2 * more_cells + 1)
    cranes = len({spell.crane for call in free for spell in call.spells})
    return steps <= most_steps and steps * bays * cranes <= most / 2


def improve_exactly(
    terminal: Terminal, incumbent: Incumbent[Calls], deadline: Deadline, params: CraneParams
) -> None:
    """Free one vessel at a time until that gains nothing, then two in a row, and so on."""

    def move(first: int, width: int, limit: Deadline) -> None:
        calls = tuple(sorted(incumbent.plan or (), key=lambda call: call.start))
        free, fixed = calls[first : first + width], calls[:first] + calls[first + width :]
        better = _solved(terminal, free, fixed, limit.within(params.seconds), params)
        if better and terminal.cost(fixed + better) < incumbent.cutoff:
            incumbent.offer(fixed + better)

    for width in range(1, params.most_freed + 1) if terminal.cranes else ():
        firsts = range(len(terminal.vessels) - width + 1)
        sweep_neighbourhoods(incumbent, [partial(move, at, width) for at in firsts], deadline)


def _solved(
    terminal: Terminal, free: Calls, fixed: Calls, deadline: Deadline, params: CraneParams
) -> Calls | None:
    (more_steps, more_cells), (_, most) = params.margin, params.neighbourhood_size
    first = max(0, min(call.start for call in free) - more_steps)
    last = min(terminal.instance.horizon, max(call.end for call in free) + more_steps)
    if not _may_fit(terminal, free, params):
        return None
    tracks = _tracks(terminal, free + fixed, first, last)
    kept = [spell for call in fixed for spell in call.spells]
    working = [spell.crane for call in free for spell in call.spells] or [0]
    reach = np.zeros((len(tracks), 1), np.int64)
    reach[max(0, min(working) - 1) : max(working) + 2] = more_cells + 2 * terminal.spacing
    wide = Corridors.fanning_out(terminal, tracks[:, 0], first, last).allowing(kept)
    near = np.maximum(wide.low, tracks - reach), np.minimum(wide.high, tracks + reach)
    if (corridors := Corridors(first, *near)).size > most:
        return None
    rates = np.array([crane.move_cost for crane in terminal.cranes])
    cost = sum(map(terminal.call_cost, free)) + float(rates @ abs(np.diff(tracks)).sum(axis=1))
    positions = {
        call.vessel: [
            at for at in terminal.positions[call.vessel] if abs(at - call.position) <= more_cells
        ]
        for call in free
    }
    stays = list_stays(
        terminal, positions, range(first, last), fixed, below(cost, terminal.granularity), deadline
    )
    if not stays or (model := Formulation(terminal, stays, corridors)).size > most:
        return None
    bound_for = tracks[:, -1] if any(spell.end > last for spell in kept) else None
    return model.solve(deadline, below(cost, terminal.granularity), params.nodes, bound_for)[0]


def _tracks(terminal: Terminal, calls: Calls, first: int, last: int) -> Ints:
    """Each crane's slot at each step from `first` to `last`."""
    spells, tracks = sorted(spell for call in calls for spell in call.spells), []
    for crane, home in enumerate(terminal.homes):
        corners = [(-1, home)]
        for start, end, slot in moves(terminal, crane, spells):
            corners += [(start, corners[-1][1]), (end, slot)]
        tracks.append(np.interp(np.arange(first, last + 1), *np.array(corners).T))
    return np.rint(tracks).astype(np.int64)
