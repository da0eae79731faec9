"""Where the cranes and the vessels alongside are when a plan of the quay begins."""

from dataclasses import replace
from datetime import datetime

from .....reporting.wording import naming
from .....schemas.results.schedule import Schedule
from .....schemas.settings.quay import Quay
from ...translate import earlier_rows
from .vessels import QuayVessel, margin_m


def crane_cells(quay: Quay, basis: Schedule | None, now: datetime) -> list[int]:
    """Place the cranes as the published plan has them, else as the settings do, else evenly."""
    count = len(quay.cranes)
    metres = {
        crane.id: (n + 0.5) * quay.length_m / count
        if crane.position_m is None
        else crane.position_m
        for n, crane in enumerate(quay.cranes)
    }
    for leg in sorted(basis.activities if basis else (), key=lambda each: each.starts_at):
        if leg.resource_kind == "crane" and leg.resource in metres and leg.starts_at <= now:
            origin, goal = leg.quay_position_m or 0, leg.quay_end_m or 0
            ends_at = leg.ends_at or now
            done = 1 if ends_at <= now else (now - leg.starts_at) / (ends_at - leg.starts_at)
            metres[leg.resource] = origin + done * (goal - origin)
    widths = [quay.spacing_cells] * (count - 1) + [1]
    return _in_a_row([quay.cell_at(each) for each in metres.values()], widths, quay.cells)


def place_vessels_alongside(
    vessels: list[QuayVessel], quay: Quay, basis: Schedule | None, now: datetime
) -> tuple[list[QuayVessel], list[str]]:
    """Give each vessel alongside its place: from the published plan, else from its berth."""
    there = [vessel for vessel in vessels if vessel.call.alongside and vessel.call.options]
    planned = _planned_hulls(there, quay, basis, now)
    changed: dict[str, QuayVessel] = {}
    row: list[QuayVessel] = []
    for vessel in there:
        if sum(each.cells for each in row) + vessel.cells > quay.cells:
            reason = f"it is recorded as alongside, but the others there fill {quay.name}"
            changed[vessel.call.name] = replace(vessel, call=vessel.call.refused(reason))
        elif (hull := planned.get(vessel.call.name)) is not None:
            edge = hull - margin_m(vessel.cells, vessel.call, quay)
            row.append(replace(vessel, position=round(edge / quay.cell_m)))
        elif vessel.position is None:
            middle = (quay.cells - vessel.cells) // 2
            row.append(replace(vessel, position=middle, assumed=(*vessel.assumed, "position")))
        else:
            row.append(vessel)
    row.sort(key=lambda vessel: (vessel.position or 0) + vessel.cells / 2)
    wanted = [vessel.position or 0 for vessel in row]
    cells = _in_a_row(wanted, [vessel.cells for vessel in row], quay.cells)
    changed |= {c.call.name: replace(c, position=at) for c, at in zip(row, cells, strict=True)}
    notes = naming(
        "Vessels alongside whose places would overlap, and are taken to lie a little apart",
        (
            vessel.call.name
            for vessel, cell in zip(row, cells, strict=True)
            if cell != vessel.position and "position" not in vessel.assumed
        ),
    )
    return [changed.get(vessel.call.name, vessel) for vessel in vessels], notes


def _planned_hulls(
    vessels: list[QuayVessel], quay: Quay, basis: Schedule | None, now: datetime
) -> dict[str, float | None]:
    """Return where the published plan put each hull, unless it is recorded at another berth."""
    if basis is None:
        return {}
    hulls = {
        stay.vessel: stay.quay_position_m
        for stay in basis.activities
        if stay.kind == "alongside" and stay.resource == quay.name
    }
    earlier = earlier_rows([vessel.call for vessel in vessels], basis, now)
    found: dict[str, float | None] = {}
    for vessel in vessels:
        if (before := earlier.get(vessel.call.name)) and (
            hull := hulls.get(before.vessel)
        ) is not None:
            cell = hull / quay.cell_m
            as_planned = vessel.position is None or abs(cell - vessel.position) < vessel.cells
            if as_planned or vessel.call.berth == before.requested_berth:
                found[vessel.call.name] = hull
    return found


def _in_a_row(wanted: list[int], widths: list[int], room: int) -> list[int]:
    """Push things clear of each other in their order, and return the first cell of each."""
    cells, free = [], 0
    for n, (cell, width) in enumerate(zip(wanted, widths, strict=True)):
        cells.append(min(max(cell, free), room - sum(widths[n:])))
        free = cells[-1] + width
    return cells
