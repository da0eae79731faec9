"""The building of a `berth-tug` problem, from the calls as `port-call` lays them out."""

from dataclasses import replace
from functools import partial
from typing import Any

from .....models.berth_tug.instance import Instance, Ship
from .....models.port_call import instance as port_call
from .....schemas.settings.berth_tug import Weights
from .....schemas.settings.fleets import Tug, Tugs
from .....schemas.settings.port import Port
from ...call import Call
from ...context import PlanningContext
from ...fleet import horsepower_needed, tugs_needed, tugs_of
from ...grid import Grid
from ...hints import stay_hints
from ...itinerary import Leg, itineraries
from ...movement import Windows
from ...problem import Problem
from ...rules.apply import intersect
from ...rules.priority import priority_of
from ..port_call.layout import Layout
from .early import bring_forward, with_head_start
from .stranded import with_a_way_out
from .tows import timetable, tows_of

NO_FLEET = "The plan takes as many {} hp tugs as it needs. To limit them, give [tugs] in port.toml."
UNLISTED = "Each tug is taken to have {} hp. List them in tugs.fleet in port.toml."
NO_HORSEPOWER = (
    "Vessels need the horsepower of as many of the weakest tugs as they usually take. Give it in "
    "tugs.by_length in port.toml."
)
WEIGHTED = "The cost is weighted by berth_tug.weights in port.toml, so it is not what is paid."
NO_CHANNEL = "This model does not keep vessels apart in the channel, and plans no pilots."


def build(context: PlanningContext) -> Problem:
    port, conditions = context.port, context.conditions()
    grid, calls = conditions.grid, list(map(_alike_at_every_berth, context.calls(conditions.grid)))
    legs = itineraries(calls, conditions, shifts=False)
    head_starts = bring_forward(legs)
    layout = Layout(legs, conditions, grid.up(context.until))
    laid_out = layout.instance(crews=False)
    berths = {berth.id: berth for berth in laid_out.berths}
    free = {name: iter(_slots(berth)) for name, berth in berths.items()}
    served = [
        (leg, listed) for leg, listed in zip(legs, laid_out.calls, strict=True) if listed.berths
    ]
    ships = []
    for leg, listed in served:
        if listed.inbound:
            own = _arrival(leg, listed.inbound, [berths[name] for name in listed.berths])
        else:
            own = {"alongside": True, "berths": [next(free[name]) for name in listed.berths]}
        ship = Ship.model_validate(_ship(leg, listed, port) | own)
        ships.append(with_head_start(ship, leg, head_starts.get(ship.id)))
    instance = _instance(ships, laid_out.berths, [leg.call for leg, _ in served], port, grid)
    real = {
        slot: layout.real_berths.get(name, name)
        for name, berth in berths.items()
        for slot in _slots(berth)
    }
    problem = Problem(
        instance,
        grid,
        partial(timetable, legs, real, port, grid),
        [*context.demand.notes, *layout.notes, *_notes(port, calls)],
        dict.fromkeys(call.name for call in calls),
        hints=stay_hints(context, calls, grid),
    )
    return with_a_way_out(problem, _short_of_tugs(calls, port))


def _short_of_tugs(calls: list[Call], port: Port) -> dict[str, str]:
    needs = {call.name: call.tug_need(port) for call in calls}
    return {
        name: f"it needs {need.tugs} tugs, and the port has {port.tugs.size}"
        for name, need in needs.items()
        if port.tugs and need.horsepower is None and (need.tugs or 0) > port.tugs.size
    }


def _alike_at_every_berth(call: Call) -> Call:
    """Give a call the model's one set of times: its first berth's, with the longest transits."""
    if not call.options:
        return call
    longest = {
        name: max((getattr(each, name) for each in call.options), key=lambda e: e.duration)
        for name in ("inbound", "outbound", "towage")
    }
    first = replace(call.options[0], **longest)
    return replace(call, options=tuple(replace(first, berth=o.berth) for o in call.options))


def _slots(berth: port_call.Berth) -> list[str]:
    return [berth.id, *(f"{berth.id} (slot {n})" for n in range(2, berth.slots + 1))]


def _ship(leg: Leg, listed: port_call.Call, port: Port) -> dict[str, Any]:
    option, tows = leg.call.options[0], tows_of(leg)
    horsepower = horsepower_needed(port, leg.call.tug_need(port))
    weight = priority_of(leg.call, port)
    return {
        "id": listed.id,
        "size_class": 1,
        "eta": 0,
        "max_early": 0,
        "max_late": 0,
        "stays_on": listed.outbound is None,
        "after": listed.after,
        "handling": leg.done(option) - leg.arrives(option),
        "tow_in": tows.tow_in,
        "tow_out": tows.tow_out,
        "towed": horsepower > 0,
        "horsepower": horsepower,
        # The model's priority also weighs leaving her out, which a low one must not make cheap.
        "priority": max(1, weight),
        "stay_cost": leg.grid.cost(port.costs.late_departure_per_hour * min(1, weight)),
        "deviation_cost": leg.grid.cost(port.costs.waiting_per_hour * min(1, weight)),
        "windows_out": listed.outbound and listed.outbound.windows,
        "window_rules_out": listed.outbound.window_rules if listed.outbound else {},
    }


def _arrival(
    leg: Leg, inbound: port_call.Movement, berths: list[port_call.Berth]
) -> dict[str, Any]:
    """Time the tow in. The model's berths are always open, so the windows hold their opening."""
    approach, tow, _, _ = tows_of(leg)
    opens = max(leg.ready + approach + tow, min(berth.opens for berth in berths))

    def of_the_tow(windows: Windows) -> Windows:
        return tuple((first + approach, last + approach) for first, last in windows)

    unlimited = of_the_tow(((leg.ready, leg.latest),))
    once_open = intersect(unlimited, ((opens - tow, leg.latest + approach),))
    by_rule = {name: of_the_tow(own) for name, own in inbound.window_rules.items()}
    if once_open != unlimited:
        by_rule["berth closure"] = once_open
    return {
        "eta": leg.ready + approach,
        "max_late": leg.latest - leg.ready,
        "windows_in": intersect(of_the_tow(inbound.windows), once_open),
        "window_rules_in": by_rule,
        "berths": [slot for berth in berths if berth.opens <= opens for slot in _slots(berth)],
    }


def _instance(
    ships: list[Ship],
    berths: tuple[port_call.Berth, ...],
    calls: list[Call],
    port: Port,
    grid: Grid,
) -> Instance:
    settings, costs = port.tugs or Tugs(size=1), port.costs
    plenty = sum(tugs_needed(port, call.tug_need(port)) for call in calls)
    preparation = grid.steps(settings.repositioning.longest)
    ends = [last for ship in ships for _, last in ship.windows_out or ()]
    ends += [ship.eta + ship.max_late + ship.tow_in for ship in ships]
    # The model charges for the whole stay. A long one must not make it cheaper to stay away.
    stays = (ship.stay_cost * (ship.tow_in + ship.handling + ship.tow_out) for ship in ships)
    weights = port.berth_tug.weights
    longest = max(stays, default=0) * weights.stay / weights.unserved
    return Instance.model_validate({
        "step_minutes": grid.step_minutes,
        "horizon": max(ends, default=0) + 1,
        "max_tugs": settings.max_per_tow,
        "slack": port.planning.max_overstay // grid.step,
        "slack_in": 0,
        "hold_berth_until_towed": True,
        "unserved_penalty": round(costs.unserved_call + longest, 2),
        "preparation": {"in": preparation, "out": preparation},
        "weights": weights.model_dump(),
        "berths": [
            {"id": slot, "size_class": 1, "closures": berth.closures}
            for berth in berths
            for slot in _slots(berth)
        ],
        "tugs": [_tug(tug, port, grid) for tug in tugs_of(port, plenty)],
        "ships": ships,
    })  # fmt: skip


def _tug(tug: Tug, port: Port, grid: Grid) -> dict[str, Any]:
    hourly = port.costs.tug_per_hour if tug.cost_per_hour is None else tug.cost_per_hour
    return {"id": tug.id, "horsepower": tug.horsepower, "cost": grid.cost(hourly)}


def _notes(port: Port, calls: list[Call]) -> list[str]:
    horsepower = port.defaults.tug_horsepower
    needs = (call.tug_need(port) for call in calls)
    said = {
        NO_FLEET.format(horsepower): port.tugs is None,
        UNLISTED.format(horsepower): port.tugs and not port.tugs.fleet,
        NO_HORSEPOWER: any(need.horsepower is None and need.tugs for need in needs),
        NO_CHANNEL: calls,
        WEIGHTED: port.berth_tug.weights != Weights(),
    }
    return [note for note, applies in said.items() if applies]
