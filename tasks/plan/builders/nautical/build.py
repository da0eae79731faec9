"""The building of a `nautical` problem, which finds crews for a berth plan's movements."""

from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from .....models.nautical.instance import Instance
from .....schemas.errors import NoPlanError
from .....schemas.settings.fleets import Boatmen, Repositioning, Tugs
from .....schemas.settings.port import Port
from ...context import PlanningContext
from ...fleet import gaps_in_steps, tugs_needed
from ...grid import Grid
from ...problem import Problem
from ...rules.apply import allowed_windows
from ...rules.protocol import PortConditions
from .berth_plan import berth_plan
from .channel_order import keep_apart
from .movements import LinkedMovement, stays_of
from .timetable import timetable

ASSUMED_TUGS = "The tugs that each vessel takes are those of defaults.tugs_by_length in port.toml."


def build(context: PlanningContext) -> Problem:
    port, conditions = context.port, context.conditions(step_minutes=1)
    listed = context.calls(conditions.grid)
    calls = [
        replace(call, tugs=tugs_needed(port, call.tug_need(port))).refused_if_short_of_tugs(port)
        for call in listed
    ]
    plan = berth_plan(context, calls, conditions)
    stays = stays_of(plan.bookings, conditions)
    moves = {move.id: move for stay in stays for move in (stay.arrival, stay.departure) if move}
    keep_apart(list(moves.values()), conditions)
    movements = [_movement(move, conditions) for move in moves.values()]
    pools, notes = _pools(port, list(moves.values()), conditions.grid)
    if any(call.tugs is None or port.tugs is None for call in listed):
        notes.append(ASSUMED_TUGS)
    return Problem(
        Instance.model_validate({"step_minutes": 1, "movements": movements, **pools}),
        conditions.grid,
        partial(timetable, plan.bookings, stays, conditions.grid),
        [*context.demand.notes, *plan.notes, *notes],
        {booking.call.name: booking.row.berth_id for booking in plan.bookings},
    )


def _movement(move: LinkedMovement, conditions: PortConditions) -> dict[str, Any]:
    port, allowed = conditions.port, allowed_windows(move, conditions)
    if not allowed.windows:
        raise NoPlanError(
            f"{move.call.name} cannot move as the berth plan says, because {allowed.reason}. "
            "Plan the berths again with `berthwise plan`. Nothing was stored."
        )
    # A movement that nothing bars for as long as it may wait has no limit at all.
    patience = move.earliest + port.planning.longest_delay // conditions.grid.step
    unlimited = allowed.windows == ((move.earliest, patience),)
    return {
        "id": move.id,
        "vessel": move.call.name,
        "direction": move.direction,
        "requested": move.earliest,
        "operations": move.operations,
        "tugs": move.call.tugs,
        "pilot": move.takes_a_pilot(port),
        "follows": [{"movement": link.ahead.id, "lag": link.lag} for link in move.follows],
        "windows": None if unlimited else allowed.windows,
        "window_rules": allowed.by_rule,
    }


def _pools(port: Port, moves: list[LinkedMovement], grid: Grid) -> tuple[dict[str, Any], list[str]]:
    """Describe the crews. A pool whose size is not known gets enough units for every request."""
    limits = [shift.max_pilots for shift in port.pilots.shifts if shift.max_pilots is not None]
    pilots = port.pilots.on_duty or min(limits, default=None)
    tugs, boatmen = port.tugs or Tugs(size=1), port.boatmen or Boatmen(size=1)
    described = {
        "pilots": ("pilots.on_duty", pilots, port.pilots.repositioning),
        "tugs": ("[tugs]", port.tugs and tugs.size, tugs.repositioning),
        "boatmen": ("[boatmen]", port.boatmen and boatmen.size, boatmen.repositioning),
    }
    if pilots is None and not port.pilots.shifts:
        del described["pilots"]
    pools = {
        name: {
            "size": _peak_demand(name, moves, gaps, grid) if size is None else size,
            "repositioning": _gaps(gaps, grid),
        }
        for name, (_, size, gaps) in described.items()
    }
    unknown = {name: key for name, (key, size, _) in described.items() if size is None}
    sizes = (f"{name} {pools[name]['size']}" for name in unknown)
    note = (
        "The port is taken to have enough for every request: "
        f"{', '.join(sizes)}. "
        f"Give {', '.join(unknown.values())} in port.toml."
    )
    return pools, [note] if unknown and moves else []


def _peak_demand(pool: str, moves: list[LinkedMovement], gaps: Repositioning, grid: Grid) -> int:
    """Count the most units that the movements could hold at once, repositioning included."""
    gap = grid.steps(gaps.longest)
    changes = []
    for move in moves:
        units = (move.call.tugs or 0) if pool == "tugs" else 1
        changes += [(move.earliest, units), (move.earliest + move.duration + gap, -units)]
    return max(accumulate((units for _, units in sorted(changes)), initial=0))


def _gaps(gaps: Repositioning, grid: Grid) -> dict[str, dict[str, int]]:
    station = grid.steps(gaps.station)
    onward = {last: row | {"station": station} for last, row in gaps_in_steps(gaps, grid).items()}
    return onward | {"station": dict.fromkeys(onward, station)}
