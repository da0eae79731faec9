"""The building of a `cranes` problem, from the calls at the container quay and their bays."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from .....models.cranes.instance import Instance
from .....models.search.hints import Hint, Hints
from .....reporting.wording import naming
from .....schemas.errors import InputError
from .....schemas.results.result import Activity, Result
from .....schemas.results.schedule import ScheduledCall
from .....schemas.settings.places import name_key
from .....schemas.settings.port import Port
from .....schemas.settings.quay import Quay
from ...context import PlanningContext
from ...grid import Grid
from ...hints import published_rows
from ...problem import Problem, Timetable
from ...rules.apply import is_closed
from ...translate import timetable_of
from .start_positions import crane_cells, place_vessels_alongside
from .vessels import QuayVessel, berth_middles, margin_m, quay_vessels

NO_CHANNEL = "This model plans the quay alone: not the channel, the tide, pilots or tugs."


def build(context: PlanningContext) -> Problem:
    port, quay = context.port, context.port.quay
    if quay is None:
        raise InputError(
            f"{context.workspace.settings} has no [quay], which the cranes model plans. Add it, "
            'with at least length_m = 900 and cranes = [{ id = "QC1" }, { id = "QC2" }].'
        )
    grid = Grid.after(context.as_of, quay.step_minutes, port.zone)
    vessels, notes = quay_vessels(context, quay, grid)
    vessels, crowded = place_vessels_alongside(vessels, quay, context.basis, grid.origin)
    served = [vessel for vessel in vessels if vessel.call.options]
    horizon = _horizon(served, quay, grid)
    instance = Instance.model_validate({
        "step_minutes": quay.step_minutes,
        "horizon": horizon,
        "quay": quay.name,
        "quay_length": quay.cells,
        "cell_m": quay.cell_m,
        "crane_spacing": quay.spacing_cells,
        "slowdown_percent": _slowdown(quay),
        "continuous_work": False,
        "cranes": _cranes(quay, crane_cells(quay, context.basis, grid.origin), grid),
        "vessels": [_vessel(vessel, horizon, port, quay, grid) for vessel in served],
    })  # fmt: skip
    notes = [*context.demand.notes, *notes, *crowded, *_closure_notes(context, quay)]
    notes += [NO_CHANNEL] if served else []
    timetable = partial(_timetable, vessels, port, quay, grid)
    names = dict.fromkeys(vessel.call.name for vessel in vessels)
    return Problem(
        instance, grid, timetable, notes, names, hints=_hints(context, served, quay, grid)
    )


def _hints(context: PlanningContext, vessels: list[QuayVessel], quay: Quay, grid: Grid) -> Hints:
    """Return when, and from which cell, the published plan has each vessel alongside."""
    rows, hints = published_rows(context, [vessel.call for vessel in vessels]), {}
    activities = context.basis.activities if context.basis else ()
    stays = {each.vessel: each for each in activities if each.kind == "alongside"}
    for vessel in vessels:
        if (row := rows.get(vessel.call.name)) and (stay := stays.get(row.vessel)):
            edge = (stay.quay_position_m or 0) - margin_m(vessel.cells, vessel.call, quay)
            hints[vessel.call.name] = Hint(grid.up(stay.starts_at), place=round(edge / quay.cell_m))
    return hints


def _slowdown(quay: Quay) -> float:
    return round(quay.slowdown_percent_per_100m * quay.cell_m / 100, 6)


def _eta(vessel: QuayVessel, grid: Grid) -> int:
    eta = vessel.call.eta
    return max(0, grid.up(eta)) if eta else 0


def _horizon(vessels: list[QuayVessel], quay: Quay, grid: Grid) -> int:
    """Return a horizon long enough to work every bay in turn, so that there is always a plan."""
    slowest = 1 + _slowdown(quay) * quay.cells / 100
    work = (math.ceil(steps * slowest) + quay.cells for c in vessels for steps in c.work.values())
    return max((_eta(vessel, grid) for vessel in vessels), default=0) + sum(work) + len(vessels)


def _cranes(quay: Quay, cells: list[int], grid: Grid) -> list[dict[str, Any]]:
    costs = {
        "move_cost": round(quay.costs.crane_travel_per_100m * quay.cell_m / 100, 2),
        "work_cost": grid.cost(quay.costs.crane_work_per_hour),
        "assignment_cost": quay.costs.crane_assignment,
    }
    placed = zip(quay.cranes, cells, strict=True)
    return [{"id": crane.id, "position": cell} | costs for crane, cell in placed]


def _vessel(vessel: QuayVessel, horizon: int, port: Port, quay: Quay, grid: Grid) -> dict[str, Any]:
    call, eta = vessel.call, _eta(vessel, grid)
    handled = (call.eta or grid.origin) + vessel.call.options[0].handling.duration
    off_position = round(quay.costs.off_position_per_100m * quay.cell_m / 100, 2)
    position = (quay.cells - vessel.cells) // 2 if vessel.position is None else vessel.position
    return {
        "id": vessel.call.name,
        "length": vessel.cells,
        "clearance": 0,
        "preferred_position": position,
        "alongside": call.alongside,
        "earliest": eta,
        "eta": eta,
        "due": grid.down(call.etd or handled),
        "latest": horizon,
        "min_cranes": min(1, len(vessel.work)),
        "max_cranes": _most_cranes(vessel, position, quay),
        "bays": [{"offset": offset, "work": work} for offset, work in vessel.work.items()],
        "position_cost": 0 if vessel.position is None else off_position,
        "early_cost": 0,
        "late_cost": grid.cost(port.costs.waiting_per_hour),
        "overdue_cost": grid.cost(port.costs.late_departure_per_hour),
    }


def _most_cranes(vessel: QuayVessel, position: int, quay: Quay) -> int:
    """Return the setting, or on a short quay as many cranes as it takes to reach every bay."""
    spacing, count = quay.spacing_cells, len(quay.cranes)
    needed, reached = 0, 0
    for cell in (position + offset for offset in vessel.work):
        if cell >= reached:
            crane = min(cell // spacing, count - 1)
            needed, reached = needed + 1, quay.cells - (count - 1 - crane) * spacing
    return max(needed, min(quay.max_cranes_per_vessel, count))


def _closure_notes(context: PlanningContext, quay: Quay) -> list[str]:
    port = context.port
    ours = berth_middles(port, quay).keys() | {name_key(quay.name)}
    return naming(
        "This model does not keep the closures of",
        (
            berth.id
            for berth in port.berths
            if berth.keys & ours and is_closed(berth, port, context.as_of, context.until)
        ),
    )


def _timetable(
    vessels: list[QuayVessel], port: Port, quay: Quay, grid: Grid, result: Result
) -> Timetable:
    """Translate a result. The model's vessels include the clearance, and the stored ones do not."""
    by_name = {vessel.call.name: vessel for vessel in vessels}

    def hull(stay: Activity) -> Activity:
        if stay.kind != "alongside" or stay.vessel is None or stay.quay_position_m is None:
            return stay
        vessel = by_name[stay.vessel]
        first = stay.quay_position_m + margin_m(vessel.cells, vessel.call, quay)
        last = first + vessel.call.size.length_m
        return replace(stay, quay_position_m=round(first, 3), quay_end_m=round(last, 3))

    result = replace(result, activities=tuple(map(hull, result.activities)))
    stays = {each.vessel: each for each in result.activities if each.kind == "alongside"}

    def worked(row: ScheduledCall) -> ScheduledCall:
        """Correct a row: the stay lasts as long as its cranes take, and there is no transit."""
        vessel, stay = by_name[row.vessel], stays.get(row.vessel)
        listed = "bays" not in vessel.assumed
        unused = ("transit", "beam", *["handling"] * (listed and not vessel.call.alongside))
        kept = (each for each in row.assumptions if not each.startswith(unused))
        row = replace(row, assumptions=(*kept, *vessel.assumed), transit_source=None)
        if stay is None or stay.end is None:
            return row
        row = replace(row, handling_h=grid.hours(stay.end - stay.start))
        return replace(row, handling_source="bays", handling_sample_size=None) if listed else row

    timetable = timetable_of([vessel.call for vessel in vessels], {}, port, grid, result)
    return replace(timetable, calls=list(map(worked, timetable.calls)))
