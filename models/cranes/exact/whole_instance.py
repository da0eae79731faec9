"""Solve the whole instance exactly. Only plans cheaper than the best so far are looked for.

The linear relaxation lets a fraction of a crane stand at every bay, so it sees little of travel.
Where it can, the search therefore first strikes out whole layouts of the quay by sweeping their
states, and SCIP gets the time-indexed model of what is left.
"""

import heapq
import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from ....schemas.results.result import Stop
from ...search.deadline import Deadline
from ...search.incumbent import Incumbent
from ...search.solver_params import CraneParams
from ..terminal import Calls, Terminal
from .corridors import Corridors
from .formulation import Formulation
from .layout import Layouts
from .stays import list_stays
from .sweep import Sweep

MOST_VESSELS, MOST_CRANES, MOST_STEPS, MOST_CELLS = 6, 6, 200, 2_000
"""The sweep's tables of states are laid out for instances of up to this size."""


def solve_exactly(
    terminal: Terminal, incumbent: Incumbent[Calls], deadline: Deadline, params: CraneParams
) -> Stop:
    positions: Mapping[int, list[int]] = {n: list(at) for n, at in enumerate(terminal.positions)}
    if (
        math.prod(map(len, positions.values())) <= params.most_layouts
        and len(terminal.vessels) <= MOST_VESSELS
        and 0 < len(terminal.cranes) <= MOST_CRANES
        and max(terminal.closes) <= MOST_STEPS
        and terminal.instance.quay_length <= MOST_CELLS
    ):
        with deadline.timing("sweep"):
            left = _layouts_left(terminal, incumbent, deadline, params)
        positions = {n: sorted({layout[n] for layout in left}) for n in positions}
    if not incumbent.settled and deadline.left:
        with deadline.timing("scip"):
            _time_indexed(terminal, incumbent, positions, deadline, params)
    return Stop.SIZE_LIMIT if deadline.left > 1 else deadline.stop


def _layouts_left(
    terminal: Terminal, incumbent: Incumbent[Calls], deadline: Deadline, params: CraneParams
) -> list[tuple[int, ...]]:
    """Return the layouts that may still have a cheaper plan, unless time has run out."""
    layouts, queue, left = Layouts(terminal, deadline), [], []
    usable = [
        [
            at
            for at in allowed
            if layouts.minimum(n, at).steps <= terminal.closes[n] - terminal.opens[n]
        ]
        for n, allowed in enumerate(terminal.positions)
    ]
    for layout in product(*usable):
        if not deadline.left:
            return []
        queue.append((layouts.bound(layout), 0, layout))
    heapq.heapify(queue)
    while queue and queue[0][0] < incumbent.cutoff and deadline.left:
        bound, tries, layout = heapq.heappop(queue)
        swept = Sweep(layouts, layout).below(incumbent.cutoff, params.sweep_widths[tries], deadline)
        incumbent.offer(swept.calls)
        entry = (max(bound, swept.bound), tries + 1, layout)
        heapq.heappush(queue if tries + 1 < len(params.sweep_widths) else left, entry)
        incumbent.raise_bound(min(heap[0][0] for heap in (queue, left) if heap))
    incumbent.raise_bound(min((heap[0][0] for heap in (queue, left) if heap), default=math.inf))
    return [layout for bound, _, layout in left if bound < incumbent.cutoff]


def _time_indexed(
    terminal: Terminal,
    incumbent: Incumbent[Calls],
    positions: Mapping[int, list[int]],
    deadline: Deadline,
    params: CraneParams,
) -> None:
    stays = list_stays(
        terminal, positions, range(max(terminal.closes)), (), incumbent.cutoff, deadline
    )
    most = min(params.most_variables, params.variables_a_second * deadline.left)
    if stays is not None and not len(stays):
        incumbent.raise_bound(math.inf)
    elif stays is not None and terminal.cranes and len(stays) // 4 <= most:
        homes = np.array(terminal.homes)
        corridors = Corridors.fanning_out(terminal, homes, 0, int(stays.done.max()))
        if (
            corridors.size <= most
            and (model := Formulation(terminal, stays, corridors)).size <= most
        ):
            calls, outcome = model.solve(deadline, incumbent.cutoff)
            incumbent.offer(calls)
            incumbent.raise_bound(math.inf if outcome.finished else outcome.bound)
