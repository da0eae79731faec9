"""The whole instance, exactly. Only plans cheaper than the best so far are looked for.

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
from ..best import Best
from .corridors import Corridors
from .formulation import Formulation
from .layout import Layouts
from .stays import list_stays
from .sweep import Sweep

MOST_VARIABLES = 300_000
VARIABLES_A_SECOND = 10_000
"""What CVXPY and SCIP can be handed, which the clock cannot stop."""
WIDTHS = (200, 4_000, 40_000, 300_000)
"""A layout is swept again, with room for more states, for as long as its bound is the lowest."""
MOST_LAYOUTS, MOST_VESSELS, MOST_CRANES, MOST_STEPS, MOST_CELLS = 500_000, 6, 6, 200, 2_000


def exactly(best: Best, deadline: Deadline) -> Stop:
    terminal = best.terminal
    positions: Mapping[int, list[int]] = {n: list(at) for n, at in enumerate(terminal.positions)}
    if (
        math.prod(map(len, positions.values())) <= MOST_LAYOUTS
        and len(terminal.vessels) <= MOST_VESSELS
        and 0 < len(terminal.cranes) <= MOST_CRANES
        and max(terminal.closes) <= MOST_STEPS
        and terminal.instance.quay_length <= MOST_CELLS
    ):
        with deadline.timing("sweep"):
            left = _layouts_left(best, deadline)
        positions = {n: sorted({layout[n] for layout in left}) for n in positions}
    if best.is_open and deadline.left:
        with deadline.timing("scip"):
            _time_indexed(best, positions, deadline)
    if not best.is_open:
        return Stop.FINISHED
    return Stop.SIZE_LIMIT if deadline.left > 1 else deadline.stop


def _layouts_left(best: Best, deadline: Deadline) -> list[tuple[int, ...]]:
    """Those that may still have a cheaper plan, unless time has run out."""
    terminal, layouts, queue, left = best.terminal, Layouts(best.terminal, deadline), [], []
    usable = [
        [
            at
            for at in allowed
            if layouts.floor(n, at).steps <= terminal.closes[n] - terminal.opens[n]
        ]
        for n, allowed in enumerate(terminal.positions)
    ]
    for layout in product(*usable):
        if not deadline.left:
            return []
        queue.append((layouts.bound(layout), 0, layout))
    heapq.heapify(queue)
    while queue and queue[0][0] < best.cutoff and deadline.left:
        bound, tries, layout = heapq.heappop(queue)
        swept = Sweep(layouts, layout).below(best.cutoff, WIDTHS[tries], deadline)
        best.offer(swept.calls)
        entry = (max(bound, swept.bound), tries + 1, layout)
        heapq.heappush(queue if tries + 1 < len(WIDTHS) else left, entry)
        best.prove(min(heap[0][0] for heap in (queue, left) if heap))
    best.prove(min((heap[0][0] for heap in (queue, left) if heap), default=math.inf))
    return [layout for bound, _, layout in left if bound < best.cutoff]


def _time_indexed(best: Best, positions: Mapping[int, list[int]], deadline: Deadline) -> None:
    terminal = best.terminal
    stays = list_stays(terminal, positions, range(max(terminal.closes)), (), best.cutoff, deadline)
    most = min(MOST_VARIABLES, VARIABLES_A_SECOND * deadline.left)
    if stays is not None and not len(stays):
        best.prove(math.inf)
    elif stays is not None and terminal.cranes and len(stays) // 4 <= most:
        homes = np.array(terminal.homes)
        corridors = Corridors.fanning_out(terminal, homes, 0, int(stays.end.max()))
        if (
            corridors.size <= most
            and (model := Formulation(terminal, stays, corridors)).size <= most
        ):
            calls, verdict = model.solve(deadline, best.cutoff)
            best.offer(calls)
            best.prove(math.inf if verdict.finished else verdict.bound)
