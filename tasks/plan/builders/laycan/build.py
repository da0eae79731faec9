"""The building of a `laycan` problem, from the charters and the bulk terminal's settings."""

from dataclasses import fields, replace
from datetime import timedelta
from functools import partial

from .....models.laycan.conflict import why_no_stay
from .....models.laycan.instance import MOST_STEPS, Instance, Vessel
from .....models.laycan.stays import list_stays
from .....models.search.hints import Hints
from .....reporting.wording import naming
from .....schemas.errors import InputError
from .....schemas.results.result import Outcome, Result
from .....schemas.results.schedule import ScheduledActivity, ScheduledCall
from .....schemas.settings.places import name_key
from .....schemas.settings.port import Port
from .....warehouse.charters import CargoBatch, Charter, loads_with_rejections
from ....derive.stages import look_back_from
from ...context import PlanningContext
from ...durations import Durations
from ...grid import Grid
from ...hints import published_rows, stay_hints
from ...problem import Problem, Timetable, without_a_plan
from ...rules.priority import with_priorities_named
from ...translate import scheduled_activities, unserved
from ..stay_rules import free_to_leave, narrowed, unkept_departure
from .fixtures import TOKEN_RATE, Fixture, fixtures_of, vessel_of
from .port_rules import BulkRules, with_closures
from .stranded import with_a_way_out
from .terminal import empty_terminal, hangar_names

LONGER_WAIT = timedelta(days=14)
SPARE, STRETCH = timedelta(days=21), 4
"""The instance runs on after the last wait by this, and so many times the longest loading."""
LOOSENED = (
    f"No plan was found within the longest waits, so each vessel may wait {LONGER_WAIT.days} days "
    "more."
)
TOKENS = (
    f"A new vessel has no rates yet. The objective counts {TOKEN_RATE:g} for each of its hours, so "
    "that its laycan is early but gives way to chartered vessels."
)
NO_LEVELS = (
    "Vessels whose batches are all on one level, and load in any order whatever their stability"
)
WEIGHTED = (
    "The objective counts each vessel's part as many times as her priority. Her own demurrage and "
    "despatch are what is paid."
)
NO_TIDES = (
    "it needs high tide to leave, and there is no tide data for that time: load some with "
    "`berthwise ingest tides`"
)


def build(context: PlanningContext) -> Problem:
    if not context.port.bulk.positions:
        raise InputError(
            f"{context.workspace.settings} lists no bulk positions. Add [[bulk.positions]], each "
            "with id, length_m, depth_m and tonnes_per_hour."
        )
    fixtures, notes = fixtures_of(context)
    look_back_from(context.connection, context.port, context.as_of)
    return problem_of(context, fixtures, notes, Durations(context.connection, context.port))


def problem_of(
    context: PlanningContext, fixtures: list[Fixture], notes: list[str], durations: Durations
) -> Problem:
    port = context.port
    loads = [row.load_id for each in fixtures for row in (each.charter, *each.batches)]
    if damaged := loads and loads_with_rejections(context.connection, loads):
        notes.append(
            f"Rows of charters were rejected in load {', '.join(map(str, damaged))}, so a charter "
            "may be missing, short of a batch or out of date: see rejected_rows."
        )
    conditions = context.conditions(port.bulk.step_minutes)
    hints = _hints(context, fixtures, conditions.grid)
    rules = BulkRules(conditions, durations)
    strict = _problem(fixtures, rules, notes, timedelta(0))

    def looser() -> Problem:
        longer = _problem(fixtures, rules, [*notes, LOOSENED], LONGER_WAIT)
        return with_a_way_out(replace(longer, hints=hints))

    # The instance leaves out the unserved vessels, and the names of the batches.
    charters = [
        {
            "name": f.call.name,
            "charter": _stated(f.charter),
            "status": f.status,
            "batches": list(map(_stated, f.batches)),
        }
        for f in fixtures
    ]
    inputs = (strict.instance, charters, strict.notes)
    return replace(strict, instead=without_a_plan(looser), inputs=inputs, hints=hints)


def _hints(context: PlanningContext, fixtures: list[Fixture], grid: Grid) -> Hints:
    """Return each vessel's position, times and order of loading in the published plan."""
    calls = [each.call for each in fixtures]
    hints, rows = stay_hints(context, calls, grid), published_rows(context, calls)
    activities = context.basis.activities if context.basis else ()
    loadings = sorted((a for a in activities if a.kind == "loading"), key=lambda a: a.starts_at)
    for fixture in (each for each in fixtures if each.call.name in hints):
        name, listed = fixture.call.name, [batch.batch for batch in fixture.batches]
        own = (a.batch for a in loadings if a.vessel == rows[name].vessel)
        order = tuple(listed.index(batch) for batch in own if batch and batch in listed)
        hints[name] = replace(hints[name], batches=order)
    return hints


def _stated(row: Charter | CargoBatch) -> dict[str, object]:
    """Leave out the optional fields that are empty, so that adding one changes no digest."""
    optional = {field.name for field in fields(row) if field.default is None}
    return {k: value for k, value in vars(row).items() if value is not None or k not in optional}


def _problem(
    fixtures: list[Fixture], rules: BulkRules, notes: list[str], longer: timedelta
) -> Problem:
    conditions = rules.conditions
    port, grid, notes = conditions.port, conditions.grid, [*notes]
    refusals = {each.call.name: each.call.refusal for each in fixtures if each.call.refusal}
    sound = [each for each in fixtures if each.call.name not in refusals]
    named = {name_key(batch.hangar): batch.hangar for each in sound for batch in each.batches}
    served = hangar_names(port.bulk)
    vessels = [vessel_of(each, port, grid, named | served, longer) for each in sound]
    horizon = _horizon(vessels, port, grid)
    terminal = empty_terminal(port.bulk, port.zone, grid, conditions.tide, horizon)
    terminal, kept, unkept = with_closures(terminal, conditions), [], []
    for fixture, unruled in zip(sound, vessels, strict=True):
        vessel, barred = rules.applied(fixture, unruled, terminal)
        if vessel.status == "berthed":
            vessel, broken = _able_to_leave(terminal, vessel, barred, strictly=not longer)
            unkept, barred = unkept + broken, ""
        refusal, ignoring_tide = barred or _refusal(terminal, vessel), _ignoring_tide(vessel)
        if refusal and vessel.status == "berthed" and not _refusal(terminal, ignoring_tide):
            notes.append(f"{vessel.id} is planned without regard to the tide: {refusal}.")
            kept.append(ignoring_tide)
        elif refusal:
            refusals[vessel.id] = refusal
        else:
            kept.append(vessel)
    if served and (strays := [name for key, name in named.items() if key not in served]):
        notes.append(f"No conveyor section in port.toml serves hangar {', '.join(strays)}.")
    unlevelled = (v.id for v in kept if v.batches[1:] and len({b.level for b in v.batches}) == 1)
    notes += naming(NO_LEVELS, unlevelled)
    notes += [WEIGHTED] if any(vessel.priority != 1 for vessel in kept) else []
    notes += [TOKENS] if any(vessel.status == "new" for vessel in kept) else []
    notes += [
        f"{each.call.name} is at {each.charter.positions}, which the plan does not keep free."
        for each in fixtures
        if each.status == "berthed" and each.call.name in refusals
    ]
    instance = terminal.model_copy(update={"vessels": tuple(kept)})
    return Problem(
        instance,
        grid,
        partial(_timetable, fixtures, refusals, rules),
        notes,
        dict.fromkeys(each.call.name for each in fixtures),
        # Under a charter, laytime runs from arrival, so coming later would change the money.
        advises=False,
        unkept=tuple(unkept),
    )


def _able_to_leave(
    terminal: Instance, vessel: Vessel, barred: str, strictly: bool
) -> tuple[Vessel, list[str]]:
    """Have a berthed vessel leave in her windows and before a closure, or say which she cannot."""
    unkept = []
    if vessel.windows_out is not None and _refusal(terminal, _ignoring_tide(vessel)):
        unkept.append(unkept_departure(vessel.id, vessel) + f", because {barred}" * bool(barred))
        vessel = free_to_leave(vessel)
    position = next(each for each in terminal.positions if each.id in vessel.positions)
    if position.closures:
        in_time = narrowed(vessel, "out", "berth closure", ((0, position.closures[0][0]),))
        if strictly and not _refusal(terminal, in_time):
            return in_time, unkept
        unkept.append(f"the closure of {position.id}, where {vessel.id} lies")
    return vessel, unkept


def _horizon(vessels: list[Vessel], port: Port, grid: Grid) -> int:
    slowest = min(position.tonnes_per_hour for position in port.bulk.positions) * grid.hours(1)

    def end(vessel: Vessel) -> int:
        work = sum(int(batch.tonnes / slowest) + 1 for batch in vessel.batches)
        last = vessel.arrival + vessel.max_wait + vessel.laydays
        return last + STRETCH * max(work, vessel.laytime) + grid.steps(SPARE)

    return min(MOST_STEPS, max([grid.steps(port.bulk.horizon), *map(end, vessels)]))


def _ignoring_tide(vessel: Vessel) -> Vessel:
    return vessel.model_copy(update={"tide_dependent": False})


def _refusal(terminal: Instance, vessel: Vessel) -> str | None:
    """Say why the vessel could not load even with the terminal to itself, if it could not."""

    def stays_of(alone: Vessel) -> list[int]:
        ways = list_stays(terminal.model_copy(update={"vessels": (alone,)}), "finish").ways
        return [int(way.end.max()) for way in ways[alone.id]]

    if stays_of(vessel):
        return None
    ends = stays_of(_ignoring_tide(vessel))
    if ends and not any(
        vessel.arrival < end and start < max(ends) for start, end in terminal.high_tide
    ):
        return NO_TIDES
    return f"it {' '.join(why_no_stay(terminal, vessel))}".removesuffix(".")


def _timetable(
    fixtures: list[Fixture], refusals: dict[str, str], rules: BulkRules, result: Result
) -> Timetable:
    port, grid = rules.conditions.port, rules.conditions.grid
    batches, activities = {each.call.name: each.batches for each in fixtures}, []
    for own, activity in zip(result.activities, scheduled_activities(result, grid), strict=True):
        if own.vessel and own.batch:
            batch = batches[own.vessel][own.batch - 1]
            tonnes = batch.tonnes if own.kind == "loading" else None
            activity = replace(activity, batch=batch.batch, tonnes=tonnes)
        activities.append(activity)
    outcomes = {outcome.vessel: outcome for outcome in result.outcomes}
    rows = []
    for fixture in fixtures:
        call = fixture.call
        assumed = () if call.alongside else tuple(call.assumptions("length_m", "draught_m"))
        row = replace(unserved(call, refusals.get(call.name)), assumptions=assumed)
        if outcome := outcomes.get(call.name):
            own = [each for each in activities if each.vessel == call.name]
            row = _served(row, fixture.status, outcome, own, grid)
        if call.alongside and row.overstay_h:
            row = replace(row, assumptions=tuple(call.assumptions("length_m", "draught_m")))
        rows.append(row)
    rows, weights = with_priorities_named(rows, [each.call for each in fixtures], port)
    return Timetable(rows, activities, (*rules.notes(fixtures, rows), *weights))


def _served(
    row: ScheduledCall, status: str, outcome: Outcome, own: list[ScheduledActivity], grid: Grid
) -> ScheduledCall:
    by_kind = {activity.kind: activity for activity in own}
    stay, loadings = by_kind["alongside"], [each for each in own if each.kind == "loading"]
    loaded = loadings[-1].ends_at
    row = replace(
        row,
        status="alongside" if status == "berthed" else "planned",
        berth_id=stay.resource,
        berthed_at=None if status == "berthed" else stay.starts_at,
        departs_at=stay.ends_at,
        held_by=outcome.held_by,
        overstay_h=grid.hours(outcome.outbound_wait_steps) or row.overstay_h,
        handling_h=loaded and (loaded - loadings[0].starts_at) / timedelta(hours=1),
        handling_source="cargo batches",
    )
    if laycan := by_kind.get("laycan"):
        return replace(row, laycan_from=laycan.starts_at, laycan_until=laycan.ends_at)
    return replace(
        row,
        waiting_h=0 if status == "berthed" else grid.hours(outcome.inbound_wait_steps),
        demurrage=round(outcome.demurrage or 0, 2),
        despatch=round(outcome.despatch or 0, 2),
    )
