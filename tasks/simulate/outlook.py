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
from ..plan.grid import Grid
from ..plan.problem import Problem, Timetable
from .dispatch.orders import orders_of
from .rehearsal import FAR, Rehearsal, rehearse
from .spreads import draws_of

RUNS = 100
# These were chosen on the spring of 2024 in Casablanca, and on the demo's seed 101.
SHARE_OF_RUNS = 0.85
"""A window holds this share of the runs, since the runs are a little surer than life."""
QUEUE_SPREAD, LONG_WAIT_H = 0.3, 12
"""Later plans reorder a queue, so the logarithm of a long wait has this much more spread."""
PASSED = 3.5
"""Where ships come unannounced, some will pass one that waits. That may add so many hours for
each square root of the hours of her wait."""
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
    plan = read_plan(result.model, result.solution)
    orders = orders_of(instance, plan, pinned, port.costs.other_berth)
    played = rehearse(instance, orders, draws, grid.now)
    unannounced = {call.name for call in problem.forecasts if not call.has_own_time}
    spans = {name: _window(played, name, grid, name in unannounced) for name in orders.turns}
    windows = {n: (grid.time(a), grid.time(b + 1)) for n, (a, b) in spans.items() if b < FAR}
    fixed = sum(result.costs[name] for name in UNPLAYED_COSTS)
    return Outlook(windows, float(played.cost.mean()) + fixed)


def _window(played: Rehearsal, name: str, grid: Grid, unannounced: bool) -> tuple[int, int]:
    waits = played.starts_in[name] - played.ready[name]
    if unannounced:
        first, last = narrowest(played.berthed[name], SHARE_OF_RUNS)
        return first, last + round(PASSED * np.sqrt(np.median(waits) / grid.hours(1)))
    spread = QUEUE_SPREAD * np.minimum(1, waits * grid.hours(1) / LONG_WAIT_H)
    more = waits * np.expm1(spread * np.random.default_rng(0).standard_normal(RUNS))
    more = np.where(waits < FAR, np.rint(more), 0).astype(np.int64)
    berthed = played.berthed[name]
    if np.quantile(berthed, 0.1) == berthed.min():
        # Something certain holds her until then, such as a closure, and no plan can be sooner.
        more = np.maximum(more, berthed.min() - berthed)
    return narrowest(berthed + more, SHARE_OF_RUNS)


def narrowest(values: Ints, share: float) -> tuple[int, int]:
    """Return the ends of the shortest span that holds this share of the values."""
    ordered, held = np.sort(values), ceil(share * len(values))
    first = int(np.argmin(ordered[held - 1 :] - ordered[: len(ordered) - held + 1]))
    return int(ordered[first]), int(ordered[first + held - 1])
