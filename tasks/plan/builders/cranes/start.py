"""Where the cranes and the vessels alongside are when a plan of the quay begins."""

from dataclasses import replace
from datetime import datetime

from .....reporting.wording import naming
from .....schemas.results.schedule import Schedule
from .....schemas.settings.quay import Quay
from ...translate import earlier_calls
from .calls import QuayCall, margin_m


def crane_cells(quay: Quay, basis: Schedule | None, now: datetime) -> list[int]:
    """As the published plan has them, else as the settings do, else evenly spread."""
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


def moored(
    calls: list[QuayCall], quay: Quay, basis: Schedule | None, now: datetime
) -> tuple[list[QuayCall], list[str]]:
    """Give each vessel alongside its place: from the published plan, else from its berth."""
    there = [call for call in calls if call.visit.request.alongside and call.visit.options]
    planned = _planned_hulls(there, quay, basis, now)
    changed: dict[str, QuayCall] = {}
    row: list[QuayCall] = []
    for call in there:
        if sum(each.cells for each in row) + call.cells > quay.cells:
            reason = f"it is recorded as alongside, but the others there fill {quay.name}"
            visit = replace(call.visit, options=(), refusal=reason)
            changed[visit.name] = replace(call, visit=visit)
        elif (hull := planned.get(call.visit.name)) is not None:
            edge = hull - margin_m(call.cells, call.visit, quay)
            row.append(replace(call, position=round(edge / quay.cell_m)))
        elif call.position is None:
            middle = (quay.cells - call.cells) // 2
            row.append(replace(call, position=middle, assumed=(*call.assumed, "position")))
        else:
            row.append(call)
    row.sort(key=lambda call: (call.position or 0) + call.cells / 2)
    wanted = [call.position or 0 for call in row]
    cells = _in_a_row(wanted, [call.cells for call in row], quay.cells)
    changed |= {c.visit.name: replace(c, position=at) for c, at in zip(row, cells, strict=True)}
    notes = naming(
        "Vessels alongside whose places would overlap, and are taken to lie a little apart",
        (
            call.visit.name
            for call, cell in zip(row, cells, strict=True)
            if cell != call.position and "position" not in call.assumed
        ),
    )
    return [changed.get(call.visit.name, call) for call in calls], notes


def _planned_hulls(
    calls: list[QuayCall], quay: Quay, basis: Schedule | None, now: datetime
) -> dict[str, float | None]:
    """A vessel recorded at another berth than before did not go where it was planned."""
    if basis is None:
        return {}
    hulls = {
        stay.vessel: stay.quay_position_m
        for stay in basis.activities
        if stay.kind == "alongside" and stay.resource == quay.name
    }
    earlier = earlier_calls([call.visit for call in calls], basis, now)
    found: dict[str, float | None] = {}
    for call in calls:
        if (before := earlier.get(call.visit.name)) and (
            hull := hulls.get(before.vessel)
        ) is not None:
            cell = hull / quay.cell_m
            as_planned = call.position is None or abs(cell - call.position) < call.cells
            if as_planned or call.visit.request.berth == before.requested_berth:
                found[call.visit.name] = hull
    return found


def _in_a_row(wanted: list[int], widths: list[int], room: int) -> list[int]:
    """The first cells of things that fit the room, in this order, pushed clear of each other."""
    cells, free = [], 0
    for n, (cell, width) in enumerate(zip(wanted, widths, strict=True)):
        cells.append(min(max(cell, free), room - sum(widths[n:])))
        free = cells[-1] + width
    return cells
