"""A `nautical` problem: the crews for the movements of a berth plan."""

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
from ...visits import need_of, within_the_fleet
from ...water import Water
from .berth_plan import berth_plan
from .channel_order import keep_apart
from .movements import Move, stays_of
from .timetable import timetable

ASSUMED_TUGS = "The tugs that each vessel takes are those of defaults.tugs_by_length in port.toml."


def build(context: PlanningContext) -> Problem:
    port, water = context.port, context.water(step_minutes=1)
    listed = context.visits(water.grid)
    visits = [
        within_the_fleet(replace(visit, tugs=tugs_needed(port, need_of(visit, port))), port)
        for visit in listed
    ]
    plan = berth_plan(context, visits, water)
    stays = stays_of(plan.bookings, water)
    moves = {move.id: move for stay in stays for move in (stay.comes, stay.goes) if move}
    keep_apart(list(moves.values()), water)
    movements = [_movement(move, water) for move in moves.values()]
    pools, notes = _pools(port, list(moves.values()), water.grid)
    if any(visit.tugs is None or port.tugs is None for visit in listed):
        notes.append(ASSUMED_TUGS)
    return Problem(
        Instance.model_validate({"step_minutes": 1, "movements": movements, **pools}),
        water.grid,
        partial(timetable, plan.bookings, stays, water.grid),
        [*context.demand.notes, *plan.notes, *notes],
        {booking.visit.name: booking.call.berth_id for booking in plan.bookings},
    )


def _movement(move: Move, water: Water) -> dict[str, Any]:
    port, visit = water.port, move.booking.visit
    return {
        "id": move.id,
        "vessel": visit.name,
        "direction": move.direction,
        "requested": move.requested,
        "operations": move.operations,
        "tugs": visit.tugs,
        "pilot": visit.piloted(port, move.direction == "in"),
        "follows": [{"movement": link.move.id, "lag": link.lag} for link in move.follows],
        "windows": _windows(move, water),
    }


def _windows(move: Move, water: Water) -> tuple[tuple[int, int], ...] | None:
    """Nothing, if neither the tide nor a closure is in its way for as long as it may wait."""
    planning, visit = water.port.planning, move.booking.visit
    patience = move.requested + (planning.max_wait + planning.max_overstay) // water.grid.step
    last = patience if move.latest is None else min(patience, move.latest)
    passage = water.passage(visit.size.draught_m, move.requested, last, move.duration)
    if not passage.windows:
        raise NoPlanError(
            f"{visit.name} cannot move as the berth plan says, because "
            f"{water.why_not(visit.size.draught_m, passage)}. Plan the berths again with "
            "`berthwise plan`. Nothing was stored."
        )
    return None if passage.windows == ((move.requested, patience),) else passage.windows


def _pools(port: Port, moves: list[Move], grid: Grid) -> tuple[dict[str, Any], list[str]]:
    """A pool whose size is not known gets enough units for every request."""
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
            "size": _enough(name, moves, gaps, grid) if size is None else size,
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


def _enough(pool: str, moves: list[Move], gaps: Repositioning, grid: Grid) -> int:
    """The most units that the movements could hold at once, repositioning included."""
    gap = grid.steps(gaps.longest)
    changes = []
    for move in moves:
        units = (move.booking.visit.tugs or 0) if pool == "tugs" else 1
        changes += [(move.requested, units), (move.requested + move.duration + gap, -units)]
    return max(accumulate((units for _, units in sorted(changes)), initial=0))


def _gaps(gaps: Repositioning, grid: Grid) -> dict[str, dict[str, int]]:
    station = grid.steps(gaps.station)
    onward = {last: row | {"station": station} for last, row in gaps_in_steps(gaps, grid).items()}
    return onward | {"station": dict.fromkeys(onward, station)}
