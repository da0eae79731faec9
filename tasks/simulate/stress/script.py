"""A stored version as the simulator plays it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import gcd

from ....models.port_call.instance import Instance
from ....models.registry import read_plan
from ....schemas.results.schedule import DEFAULT_MODEL, Schedule
from ....schemas.settings.port import MINUTE, Port
from ....warehouse.schedules import Provenance
from ...plan.builders.registry import BUILDERS
from ...plan.grid import Grid
from ...plan.stored_windows import rule_windows
from ..dispatch.dispatcher import NO_TIES, Ties
from ..dispatch.orders import Orders, orders_of
from .history import Ship
from .other_models import Gaps, Restated

LONGEST_STEP_MIN = 15
"""A model with longer steps is played on these."""


@dataclass(frozen=True)
class Script:
    instance: Instance
    orders: Orders
    grid: Grid
    gaps: Gaps
    ties: Ties = NO_TIES


def script_of(
    schedule: Schedule, stored: Provenance, port: Port, ships: Mapping[str, Ship]
) -> Script:
    """Only a `port-call` plan says what else its ships may do. Any other is kept to its order."""
    summary, own_model = schedule.version.summary, schedule.version.summary.model == DEFAULT_MODEL
    minutes = summary.step_minutes if own_model else gcd(summary.step_minutes, LONGEST_STEP_MIN)
    grid = Grid(summary.starts_at, minutes * MINUTE)
    grid = Grid(grid.origin, grid.step, max(0, grid.up(summary.as_of)))
    gaps: dict[tuple[str, str], dict[str, list[tuple[int, int]]]] = defaultdict(dict)
    for each in rule_windows(schedule, stored.instance):
        between = ((shuts, opens) for (_, shuts), (opens, _) in pairwise(each.spans))
        own = [(grid.down(shuts) + 1, grid.up(opens)) for shuts, opens in between]
        gaps[each.vessel, each.direction][each.rule] = [(a, b) for a, b in own if a < b]
    if own_model:
        instance = Instance.model_validate(stored.instance)
        pinned = {row.vessel for row in schedule.calls if row.pinned_at or row.pinned_berth}
        plan = read_plan(summary.model, stored.solution)
        orders = orders_of(instance, plan, pinned, port.costs.other_berth)
        return Script(instance, orders, grid, gaps)
    berths = {call.vessel: call.berth_id or "" for call in schedule.calls}
    wide = {
        name
        for name, ship in ships.items()
        if port.channel_of(berths.get(name, "")).is_wide(
            ship.beam_m or port.defaults.dimensions(ship.vessel_type).beam_m
        )
    }
    restated = Restated(schedule, port, grid, wide, gaps)
    instance = restated.instance(traffic="headways" in BUILDERS[summary.model].keeps)
    parts = [part["instance"] for part in stored.instance.get("parts", ())] or [stored.instance]
    sections = {p["id"]: p["quay_sections"] for part in parts for p in part.get("positions", ())}
    orders = orders_of(instance, restated.plan(), firm=berths)
    return Script(instance, orders, grid, gaps, restated.ties(sections))
