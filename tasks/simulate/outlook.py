"""How a new plan is likely to turn out: each call's berthing window, and the cost to expect."""

from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil

import numpy as np

from ...models.columns.arrays import Ints
from ...models.port_call.instance import Instance
from ...models.registry import read_plan
from ...schemas.results.result import Result
from ...schemas.settings.port import Port
from ..plan.problem import Problem, Timetable
from .dispatch.harbour import NEVER
from .dispatch.orders import orders_of
from .rehearsal import rehearse
from .spreads import draws_of

RUNS = 100
SHARE_OF_RUNS = 0.8
"""A window holds this share of the runs."""
UNPLAYED_COSTS = ("berths", "changes", "unserved")


@dataclass(frozen=True)
class Outlook:
    windows: dict[str, tuple[datetime, datetime]]
    cost: float

    def added_to(self, timetable: Timetable) -> Timetable:
        calls = [
            replace(row, berthing_from=window[0], berthing_until=window[1])
            if (window := self.windows.get(row.vessel))
            else row
            for row in timetable.calls
        ]
        return replace(timetable, calls=calls)


def outlook(problem: Problem, result: Result, timetable: Timetable, port: Port) -> Outlook | None:
    """Rehearse a plan under its own forecasts. There is no outlook if none of them has a spread."""
    instance, grid = problem.instance, problem.grid
    if not isinstance(instance, Instance):
        return None
    berths = {row.vessel: row.berth_id for row in timetable.calls if row.berth_id}
    draws = draws_of(problem.forecasts, berths, port.planning.quantile, grid, RUNS)
    if not (draws.late or draws.overrun):
        return None
    pinned = {row.vessel for row in timetable.calls if row.pinned_at or row.pinned_berth}
    orders = orders_of(instance, read_plan(result.model, result.solution), pinned)
    played = rehearse(instance, orders, draws, grid.now)
    spans = {name: narrowest(played.berthed[name], SHARE_OF_RUNS) for name in orders.turns}
    windows = {n: (grid.time(a), grid.time(b + 1)) for n, (a, b) in spans.items() if b < NEVER}
    fixed = sum(result.costs[name] for name in UNPLAYED_COSTS)
    return Outlook(windows, float(played.cost.mean()) + fixed)


def narrowest(values: Ints, share: float) -> tuple[int, int]:
    """Return the ends of the shortest span that holds this share of the values."""
    ordered, held = np.sort(values), ceil(share * len(values))
    first = int(np.argmin(ordered[held - 1 :] - ordered[: len(ordered) - held + 1]))
    return int(ordered[first]), int(ordered[first + held - 1])
