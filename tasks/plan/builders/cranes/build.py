"""The building of a `cranes` problem, from the calls at the container quay and their bays."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from .....models.cranes.instance import Closure, Instance, Vessel
from .....models.search.hints import Hint, Hints
from .....reporting.wording import naming
from .....schemas.errors import InputError
from .....schemas.results.result import Activity, Result
from .....schemas.results.schedule import ScheduledActivity, ScheduledCall
from .....schemas.settings.quay import Quay
from .....schemas.times import SECOND
from ...context import PlanningContext
from ...grid import Grid
from ...hints import published_rows
from ...problem import Problem, Timetable
from ...rules.priority import priority_of
from ...translate import timetable_of
from ..early_arrival import early_notes, steps_early
from ..stay_rules import narrowed
from .port_rules import QuayRules
from .start_positions import crane_cells, place_vessels_alongside
from .stranded import with_a_way_out
from .vessels import SPREAD, QuayVessel, margin_m, quay_vessels

NO_CHANNEL = "This model does not keep vessels apart in the channel, and plans no pilots or tugs."


def build(context: PlanningContext) -> Problem:
    port, quay = context.port, context.port.quay
    if quay is None:
        raise InputError(
            f"{context.workspace.settings} has no [quay], which the cranes model plans. Add it, "
            'with at least length_m = 900 and cranes = [{ id = "QC1" }, { id = "QC2" }].'
        )
    rules = QuayRules(quay, context.conditions(quay.step_minutes), context.demand.durations)
    grid = rules.conditions.grid
    vessels, notes = quay_vessels(context, quay, grid)
    vessels, crowded = place_vessels_alongside(vessels, quay, context.basis, grid.origin)
    served = [vessel for vessel in vessels if vessel.call.options]
    horizon = _horizon(served, quay, grid)
    # Where the port's rules bear, each vessel may have to wait for them as well.
    longer = horizon + len(served) * grid.steps(port.planning.longest_delay)
    closures, (listed, refusals) = rules.closures(longer), _ruled(served, rules, longer)
    if closures or any((v.windows_in, v.windows_out) != (None, None) for v in listed):
        horizon, listed = longer, [_gone_before(closures, vessel) for vessel in listed]
    listed = [v.model_copy(update={"latest": min(v.latest, horizon)}) for v in listed]
    instance = Instance.model_validate({
        "step_minutes": quay.step_minutes,
        "horizon": horizon,
        "quay": quay.name,
        "quay_length": quay.cells,
        "cell_m": quay.cell_m,
        "crane_spacing": quay.spacing_cells,
        "slowdown_percent": _slowdown(quay),
        "continuous_work": quay.continuous_work,
        "closures": closures,
        "cranes": _cranes(quay, crane_cells(quay, context.basis, grid.origin), grid),
        "vessels": listed,
    })  # fmt: skip
    notes = [*context.demand.notes, *notes, *crowded]
    notes += [NO_CHANNEL] if served else []
    timetable = partial(_timetable, vessels, rules)
    names = dict.fromkeys(vessel.call.name for vessel in vessels)
    hints, unkept = _hints(context, served, quay, grid), _unkept_cranes(served, listed)
    unkept += rules.unkept_depths([vessel.call for vessel in served])
    problem = Problem(instance, grid, timetable, notes, names, hints=hints, unkept=unkept)
    problem = problem.eased(instance, "", refusals)
    return with_a_way_out(problem) if _may_have_no_plan(instance) else problem


def _ruled(
    vessels: list[QuayVessel], rules: QuayRules, horizon: int
) -> tuple[list[Vessel], dict[str, str]]:
    """Return the model's vessels under the port's rules, and why those bar the others."""
    listed, refusals = [], {}
    for each in vessels:
        vessel, barred = rules.applied(each.call, _vessel(each, horizon, rules), horizon)
        if barred and not vessel.alongside:
            refusals[vessel.id] = barred
        else:
            listed.append(vessel)
    return listed, refusals


def _gone_before(closures: list[Closure], vessel: Vessel) -> Vessel:
    """Have a vessel that is alongside leave before her place is closed."""
    left, right = vessel.preferred_position, vessel.preferred_position + vessel.length
    starts = [each.steps[0] for each in closures if each.cells[0] < right and left < each.cells[1]]
    if not (vessel.alongside and starts):
        return vessel
    return narrowed(vessel, "out", "berth closure", ((0, min(starts)),))


def _may_have_no_plan(instance: Instance) -> bool:
    return bool(instance.continuous_work or instance.closures) or any(
        v.latest < instance.horizon or (v.windows_in, v.windows_out, v.stretches) != (None,) * 3
        for v in instance.vessels
    )


def _unkept_cranes(vessels: list[QuayVessel], listed: list[Vessel]) -> tuple[str, ...]:
    stated, found = {vessel.call.name: vessel for vessel in vessels}, []
    for vessel in (each for each in listed if each.bays):
        least, most = stated[vessel.id].min_cranes, stated[vessel.id].max_cranes
        if least and vessel.min_cranes < least:
            found.append(f"min_cranes of {vessel.id}, which can have only {vessel.max_cranes}")
        if most and vessel.max_cranes > most:
            found.append(f"max_cranes of {vessel.id}, whose bays take {vessel.max_cranes} to reach")
    return tuple(found)


def _hints(context: PlanningContext, vessels: list[QuayVessel], quay: Quay, grid: Grid) -> Hints:
    """Return when, and from which cell, the published plan has each vessel alongside."""
    rows, hints = published_rows(context, [vessel.call for vessel in vessels]), {}
    activities = context.basis.activities if context.basis else ()
    stays = {each.vessel: each for each in activities if each.kind == "alongside"}
    shares = crane_shares(activities)
    for vessel in vessels:
        if (row := rows.get(vessel.call.name)) and (stay := stays.get(row.vessel)):
            edge = (stay.quay_position_m or 0) - margin_m(vessel.cells, vessel.call, quay)
            end, cranes = stay.ends_at and grid.up(stay.ends_at), shares.get(row.vessel, ())
            cell = round(edge / quay.cell_m)
            hints[vessel.call.name] = Hint(grid.up(stay.starts_at), end, cell, cranes)
    return hints


def crane_shares(
    activities: Iterable[ScheduledActivity],
) -> dict[str | None, tuple[tuple[str, float], ...]]:
    """Return the seconds for which each crane works each vessel."""
    seconds: dict[str | None, Counter[str]] = defaultdict(Counter)
    for each in activities:
        if each.kind == "work" and each.ends_at:
            seconds[each.vessel][each.resource] += (each.ends_at - each.starts_at) // SECOND
    return {vessel: tuple(own.items()) for vessel, own in seconds.items()}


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
    def own(stated: float | None, usual: float) -> float:
        return usual if stated is None else stated

    costs = quay.costs
    return [
        {
            "id": crane.id,
            "position": cell,
            "move_cost": round(
                own(crane.travel_per_100m, costs.crane_travel_per_100m) * quay.cell_m / 100, 2
            ),
            "work_cost": grid.cost(own(crane.work_per_hour, costs.crane_work_per_hour)),
            "assignment_cost": own(crane.assignment, costs.crane_assignment),
        }
        for crane, cell in zip(quay.cranes, cells, strict=True)
    ]


def _vessel(vessel: QuayVessel, horizon: int, rules: QuayRules) -> Vessel:
    quay, port, grid = rules.quay, rules.conditions.port, rules.conditions.grid
    call, eta, weight = vessel.call, _eta(vessel, grid), priority_of(vessel.call, port)
    due = call.etd or (call.eta or grid.origin) + call.options[0].handling.duration
    off_position = round(quay.costs.off_position_per_100m * quay.cell_m / 100, 2)
    position = (quay.cells - vessel.cells) // 2 if vessel.position is None else vessel.position
    early = steps_early(call, quay.max_early, grid, eta - rules.of(call).transit("in"))
    early_hourly = quay.costs.early_per_hour
    early_hourly = port.costs.waiting_per_hour if early_hourly is None else early_hourly
    latest, most = _latest(vessel, quay), _most_cranes(vessel, position, quay)
    least = min(vessel.min_cranes or quay.min_cranes_per_vessel, most)
    # The cranes may stand anywhere when the plan begins, so work under way may have to pause.
    may_pause = call.alongside or not vessel.work
    return Vessel.model_validate({
        "id": vessel.call.name,
        "length": vessel.cells,
        "clearance": 0,
        "preferred_position": position,
        "alongside": call.alongside,
        "earliest": eta - early,
        "eta": eta,
        "due": grid.down(min(due, latest or due)),
        "latest": min(grid.down(latest), horizon) if latest else horizon,
        "min_cranes": least if vessel.work else 0,
        "max_cranes": most,
        "continuous_work": False if quay.continuous_work and may_pause else None,
        "bays": [{"offset": offset, "work": work} for offset, work in vessel.work.items()],
        "position_cost": 0 if vessel.position is None else off_position,
        "early_cost": grid.cost(early_hourly * weight) if early else 0,
        "late_cost": grid.cost(port.costs.waiting_per_hour * weight),
        "overdue_cost": grid.cost(port.costs.late_departure_per_hour * weight),
    })  # fmt: skip


def _latest(vessel: QuayVessel, quay: Quay) -> datetime | None:
    latest, etd = vessel.latest_departure_at, vessel.call.etd
    if latest is None and etd and quay.max_overstay is not None:
        latest = etd + quay.max_overstay
    return latest


def _most_cranes(vessel: QuayVessel, position: int, quay: Quay) -> int:
    """Return the stated most, or on a short quay as many cranes as it takes to reach every bay."""
    spacing, count = quay.spacing_cells, len(quay.cranes)
    needed, reached = 0, 0
    for cell in (position + offset for offset in vessel.work):
        if cell >= reached:
            crane = min(cell // spacing, count - 1)
            needed, reached = needed + 1, quay.cells - (count - 1 - crane) * spacing
    stated = vessel.max_cranes or max(quay.max_cranes_per_vessel, vessel.min_cranes or 0)
    return max(needed, min(stated, count))


def _timetable(vessels: list[QuayVessel], rules: QuayRules, result: Result) -> Timetable:
    """Translate a result. The model's vessels include the clearance, and the stored ones do not."""
    quay, port, grid = rules.quay, rules.conditions.port, rules.conditions.grid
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

    waits = {outcome.vessel: outcome.outbound_wait_steps for outcome in result.outcomes}

    def worked(row: ScheduledCall) -> ScheduledCall:
        """Correct a row: the stay lasts as long as its cranes take, and it has no transit."""
        vessel, stay = by_name[row.vessel], stays.get(row.vessel)
        listed = "bays" not in vessel.assumed
        unused = ("transit", "beam", *["handling"] * (listed and not vessel.call.alongside))
        kept = (each for each in row.assumptions if not each.startswith(unused))
        row = replace(row, assumptions=(*kept, *vessel.assumed), transit_source=None)
        if stay is None or stay.end is None:
            return row
        row = replace(row, handling_h=grid.hours(stay.end - stay.start - waits[row.vessel]))
        source = "moves" if SPREAD in vessel.assumed else "bays"
        return replace(row, handling_source=source, handling_sample_size=None) if listed else row

    calls = [vessel.call for vessel in vessels]
    timetable = timetable_of(calls, {}, port, grid, result)
    rows = list(map(worked, timetable.calls))
    working = {(each.vessel, each.resource) for each in result.activities if each.kind == "work"}
    standing_by = (
        name
        for name, count in Counter(name for name, _ in sorted(working)).items()
        if name and count < (by_name[name].min_cranes or quay.min_cranes_per_vessel)
    )
    notes = [*rules.notes(calls, rows, timetable.activities), *early_notes(rows)]
    notes += naming("Vessels on which fewer cranes work than their least number", standing_by)
    return replace(timetable, calls=rows, notes=tuple(notes))
