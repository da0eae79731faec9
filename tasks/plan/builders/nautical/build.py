"""The building of a `nautical` problem, which finds crews for a berth plan's movements."""

import math
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from .....models.nautical.conflict import shortages
from .....models.nautical.fcfs import times_or_unplaced
from .....models.nautical.instance import Instance, Movement
from .....models.search.deadline import Deadline
from .....models.search.hints import Hint, Hints
from .....schemas.results.result import NOT_PLACED, Result
from .....schemas.results.schedule import JOINT_MODEL, Schedule, ScheduledCall
from .....schemas.settings.fleets import Boatmen, Repositioning, Tugs
from .....schemas.settings.port import Port
from ...call import Call
from ...context import PlanningContext
from ...earlier_crews import EarlierCrews
from ...fleet import gaps_in_steps, tugs_needed, tugs_of
from ...grid import Grid
from ...hints import published_rows
from ...joint.following import with_terminal_ships
from ...problem import Problem, Timetable, without_a_plan
from ...roster import Watch, barred_licences, held_licences, rostered_watches
from ...rules.apply import AllowedWindows, allowed_windows, warning_notes
from ...rules.priority import priority_of
from ...rules.protocol import PortConditions
from ...translate import earlier_rows
from .berth_plan import BerthPlan, Booking, berth_plan, stored_plan
from .channel_order import keep_apart
from .crew_names import CrewNames
from .movements import LinkedMovement, stays_of
from .pilot_shifts import numbered_watches, with_rests
from .stranded import without
from .timetable import timetable

ASSUMED_TUGS = "The tugs that each vessel takes are those of defaults.tugs_by_length in port.toml."
ORDER_IS_GIVEN = "the priorities, in the order at the berths and in the channel"
NO_TIME = "no time was found for it in its windows, beside the movements that go before it"
NO_TIME_OR_PILOT = f"{NO_TIME}, with a pilot on duty whose licence covers it"


def build(context: PlanningContext) -> Problem:
    port, conditions = context.port, context.conditions(step_minutes=1)
    listed, stored = context.calls(conditions.grid), stored_plan(context)
    if stored and stored.version.summary.model == JOINT_MODEL:
        listed = with_terminal_ships(context, listed, stored)
    calls = [
        replace(call, tugs=tugs_needed(port, call.tug_need(port))).refused_if_short_of_tugs(port)
        for call in listed
    ]
    plan = berth_plan(context, calls, conditions, stored)
    assumed = any(call.tugs is None or port.tugs is None for call in listed)
    notes = [*context.demand.notes, *plan.notes]
    plan = replace(plan, bookings=list(map(_as_given, plan.bookings)), notes=notes)
    rows = published_rows(context, calls)
    earlier, power = _earlier_crews(context, plan, calls), _horsepower_in_doubt(calls, port)
    crews = CrewNames(port, conditions.grid, (), earlier, power)
    hints = _hints(rows, conditions.grid)
    problem = _problem(plan, conditions, [ASSUMED_TUGS] * assumed, hints, crews)
    if power:
        # The instance only counts tugs, and yet another need of power gives another plan.
        problem = replace(problem, inputs=(problem.instance, power))
    if plan.first_come_first_served and len({priority_of(call, port) for call in calls}) > 1:
        return replace(problem, unkept=(*problem.unkept, ORDER_IS_GIVEN))
    return problem


def _earlier_crews(context: PlanningContext, plan: BerthPlan, calls: list[Call]) -> EarlierCrews:
    """Take the crews of the berth plan, unless this model has published crews since."""
    plans = (each for each in (context.basis, plan.stored) if each)
    latest = max(plans, key=lambda each: each.version.schedule_id, default=None)
    return EarlierCrews.of(latest, earlier_rows(calls, latest, context.as_of) if latest else {})


def _problem(
    plan: BerthPlan,
    conditions: PortConditions,
    more: list[str],
    hints: Hints,
    crews: CrewNames,
    in_turn: bool = False,
) -> Problem:
    """Leave out the movements that are impossible, and with `in_turn` those that find no time."""
    while True:
        stays = stays_of(plan.bookings, conditions)
        moves = {m.id: m for stay in stays for m in (stay.arrival, stay.departure) if m}
        allowed = {name: allowed_windows(move, conditions) for name, move in moves.items()}
        if barred := [(moves[name], a.reason) for name, a in allowed.items() if not a.windows]:
            plan = without(plan, barred)
            continue
        keep_apart(list(moves.values()), conditions)
        watches = _watches(list(moves.values()), plan.stored, conditions)
        movements = [_movement(m, allowed[name], watches, conditions) for name, m in moves.items()]
        pools, notes = _pools(conditions.port, list(moves.values()), watches, conditions.grid)
        instance = Instance.model_validate({"step_minutes": 1, "movements": movements, **pools})
        if not (unmade := _unmade(instance, in_turn)):
            break
        plan = without(plan, [(moves[name], reason) for name, reason in unmade.items()])
    limited = watches or any(each.windows is not None for each in instance.movements)
    looser = partial(_problem, plan, conditions, more, hints, crews, in_turn=True)
    crews = replace(crews, pilots=[watch.pilots for watch in watches])
    unkept = {
        "the horsepower of each tow, as it only counts tugs": crews.horsepower,
        "the pilots' rests": not plan.stored and any(w.daily and w.daily.rest for w in watches),
    }

    def with_crews(result: Result) -> Timetable:
        made = timetable(plan.bookings, stays, crews, result)
        if not (plan.stored and watches):
            return made
        return with_rests(made, plan.stored, conditions.port, conditions.grid)

    return Problem(
        instance,
        conditions.grid,
        with_crews,
        list(dict.fromkeys([*plan.notes, *warning_notes(allowed.values()), *notes, *more])),
        {booking.call.name: booking.row.berth_id for booking in plan.bookings},
        without_a_plan(looser) if limited and not in_turn else None,
        hints=hints,
        unkept=tuple(words for words, stated in unkept.items() if stated),
        crew_names=crews,
    )


def _horsepower_in_doubt(calls: list[Call], port: Port) -> dict[str, int]:
    """Return the horsepower of each call that the weakest tugs, in its number, would not give."""
    powers = sorted(tug.horsepower for tug in tugs_of(port))
    needs = ((call, call.tug_need(port).horsepower or 0) for call in calls if port.tugs)
    return {call.name: power for call, power in needs if sum(powers[: call.tugs]) < power}


def _watches(
    moves: list[LinkedMovement], stored: Schedule | None, conditions: PortConditions
) -> list[Watch]:
    port, grid = conditions.port, conditions.grid
    last = max((move.latest for move in moves), default=0)
    if stored and not (port.pilots.roster or port.pilots.on_duty):
        most = _peak_demand("pilots", moves, port.pilots.repositioning, grid)
        return numbered_watches(stored, port, grid, last, most)
    longest = max((move.duration for move in moves), default=0)
    return rostered_watches(port, grid, last, longest, rests=False)


def _unmade(instance: Instance, in_turn: bool) -> dict[str, str]:
    """Return the movements that the crews cannot make, each with the reason."""
    short = {
        movement.id: f"it needs {needed}, and the port has {size}"
        for movement in instance.movements
        for _, needed, size in shortages(instance, movement)
    }
    if short or not in_turn:
        return short
    found = times_or_unplaced(instance, Deadline(math.inf))
    if not isinstance(found, Movement):
        return {}
    return {found.id: NO_TIME_OR_PILOT if instance.pilot_shifts and found.pilot else NO_TIME}


def _as_given(booking: Booking) -> Booking:
    """Reword an unserved call's reason to say that the berth plan left it out."""
    if booking.row.unserved_reason != NOT_PLACED:
        return booking
    reason = f"the berth plan leaves it out, since {NOT_PLACED}"
    return replace(booking, row=replace(booking.row, unserved_reason=reason))


def _hints(published: dict[str, ScheduledCall], grid: Grid) -> Hints:
    return {
        f"{name} {direction}": Hint(grid.up(start))
        for name, row in published.items()
        for direction, start in (("in", row.inbound_at), ("out", row.departs_at))
        if start
    }


def _movement(
    move: LinkedMovement, allowed: AllowedWindows, watches: list[Watch], conditions: PortConditions
) -> dict[str, Any]:
    port = conditions.port
    # A movement that nothing bars for as long as it may wait has no limit at all.
    patience = move.earliest + port.planning.longest_delay // conditions.grid.step
    unlimited = allowed.windows == ((move.earliest, patience),)
    return {
        "id": move.id,
        "vessel": move.call.name,
        "direction": move.direction,
        "requested": move.earliest,
        "operations": move.operations,
        "weight": priority_of(move.call, port),
        "tugs": move.call.tugs,
        "pilot": move.takes_a_pilot(port),
        # A vessel that is under way has its pilot, whose shift may be over.
        "barred_licences": ()
        if move.under_way
        else held_licences(barred_licences(move, port), watches),
        "follows": [{"movement": link.ahead.id, "lag": link.lag} for link in move.follows],
        "windows": None if unlimited else allowed.windows,
        "window_rules": allowed.by_rule,
    }


def _pools(
    port: Port, moves: list[LinkedMovement], watches: list[Watch], grid: Grid
) -> tuple[dict[str, Any], list[str]]:
    """Describe the crews. A pool whose size is not known gets enough units for every request."""
    limits = [shift.max_pilots for shift in port.pilots.shifts if shift.max_pilots is not None]
    pilots = port.pilots.on_duty or min(limits, default=None)
    if port.pilots.roster or watches:
        pilots = sum(len(watch.pilots) for watch in watches)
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
    if watches:
        pools["pilots"]["shifts"] = [
            {
                "size": len(each.pilots),
                "start": each.start,
                "end": each.end,
                "licence": each.licence,
            }
            for each in watches
        ]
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
