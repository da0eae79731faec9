"""A `berth-tug` problem. It reads the calls as `port-call` lays them out."""

from dataclasses import replace
from functools import partial
from typing import Any

from .....models.berth_tug.instance import Instance, Ship
from .....models.port_call.instance import Berth, Call, Movement
from .....schemas.settings.fleets import Tug, Tugs
from .....schemas.settings.port import Port
from ...context import PlanningContext
from ...fleet import horsepower_needed, tugs_needed, tugs_of
from ...grid import Grid
from ...problem import Problem
from ...visits import Visit, need_of
from ..port_call.itinerary import Leg, itineraries
from ..port_call.layout import Layout
from .tows import timetable, tows_of

NO_FLEET = "The plan takes as many {} hp tugs as it needs. To limit them, give [tugs] in port.toml."
UNLISTED = "Each tug is taken to have {} hp. List them in tugs.fleet in port.toml."
NO_HORSEPOWER = (
    "Vessels need the horsepower of as many of the weakest tugs as they usually take. Give it in "
    "tugs.by_length in port.toml."
)
NO_CHANNEL = "This model does not keep vessels apart in the channel, and plans no pilots."


def build(context: PlanningContext) -> Problem:
    port, water = context.port, context.water()
    grid, visits = water.grid, list(map(_alike_at_every_berth, context.visits(water.grid)))
    legs = itineraries(visits, water, shifts=False)
    layout = Layout(legs, water, grid.up(context.until))
    laid_out = layout.instance(crews=False)
    berths = {berth.id: berth for berth in laid_out.berths}
    free = {name: iter(_slots(berth)) for name, berth in berths.items()}
    served = [(leg, call) for leg, call in zip(legs, laid_out.calls, strict=True) if call.berths]
    ships = []
    for leg, call in served:
        if call.inbound:
            own = _arrival(leg, call.inbound, [berths[name] for name in call.berths])
        else:
            own = {"alongside": True, "berths": [next(free[name]) for name in call.berths]}
        ships.append(Ship.model_validate(_ship(leg, call, port) | own))
    instance = _instance(ships, laid_out.berths, [leg.visit for leg, _ in served], port, grid)
    real = {
        slot: layout.real_berths.get(name, name)
        for name, berth in berths.items()
        for slot in _slots(berth)
    }
    return Problem(
        instance,
        grid,
        partial(timetable, legs, real, port, grid),
        [*context.demand.notes, *layout.notes, *_notes(port, visits)],
        dict.fromkeys(visit.name for visit in visits),
    )


def _alike_at_every_berth(visit: Visit) -> Visit:
    """The model has one set of times for a ship: its first berth's, with the longest transits."""
    if not visit.options:
        return visit
    longest = {
        name: max((getattr(each, name) for each in visit.options), key=lambda e: e.duration)
        for name in ("inbound", "outbound", "towage")
    }
    first = replace(visit.options[0], **longest)
    return replace(visit, options=tuple(replace(first, berth=o.berth) for o in visit.options))


def _slots(berth: Berth) -> list[str]:
    return [berth.id, *(f"{berth.id} (slot {n})" for n in range(2, berth.slots + 1))]


def _ship(leg: Leg, call: Call, port: Port) -> dict[str, Any]:
    option, tows = leg.visit.options[0], tows_of(leg)
    horsepower = horsepower_needed(port, need_of(leg.visit, port))
    return {
        "id": call.id,
        "size_class": 1,
        "eta": 0,
        "max_early": 0,
        "max_late": 0,
        "stays_on": call.outbound is None,
        "after": call.after,
        "handling": leg.done(option) - leg.arrives(option),
        "tow_in": tows.tow_in,
        "tow_out": tows.tow_out,
        "towed": horsepower > 0,
        "horsepower": horsepower,
        "priority": 1,
        "stay_cost": leg.grid.cost(port.costs.late_departure_per_hour),
        "deviation_cost": leg.grid.cost(port.costs.waiting_per_hour),
        "windows_out": call.outbound and call.outbound.windows,
    }


def _arrival(leg: Leg, inbound: Movement, berths: list[Berth]) -> dict[str, Any]:
    """A berth opens late if a vessel lies there into a closure. The model has no such rule."""
    approach, tow, _, _ = tows_of(leg)
    opens = max(leg.ready + approach + tow, min(berth.opens for berth in berths))
    windows = ((max(a + approach, opens - tow), b + approach) for a, b in inbound.windows)
    return {
        "eta": leg.ready + approach,
        "max_late": leg.latest - leg.ready,
        "windows_in": [(first, last) for first, last in windows if first <= last],
        "berths": [slot for berth in berths if berth.opens <= opens for slot in _slots(berth)],
    }


def _instance(
    ships: list[Ship],
    berths: tuple[Berth, ...],
    visits: list[Visit],
    port: Port,
    grid: Grid,
) -> Instance:
    settings, costs = port.tugs or Tugs(size=1), port.costs
    plenty = sum(tugs_needed(port, need_of(visit, port)) for visit in visits)
    preparation = grid.steps(settings.repositioning.longest)
    ends = [last for ship in ships for _, last in ship.windows_out or ()]
    ends += [ship.eta + ship.max_late + ship.tow_in for ship in ships]
    # The model charges for the whole stay. A long one must not make it cheaper to stay away.
    stays = (ship.stay_cost * (ship.tow_in + ship.handling + ship.tow_out) for ship in ships)
    return Instance.model_validate({
        "step_minutes": grid.step_minutes,
        "horizon": max(ends, default=0) + 1,
        "max_tugs": settings.max_per_tow,
        "slack": port.planning.max_overstay // grid.step,
        "slack_in": 0,
        "hold_berth_until_towed": True,
        "unserved_penalty": round(costs.unserved_call + max(stays, default=0), 2),
        "preparation": {"in": preparation, "out": preparation},
        "weights": dict.fromkeys(("unserved", "stay", "deviation", "tugs"), 1),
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


def _notes(port: Port, visits: list[Visit]) -> list[str]:
    horsepower = port.defaults.tug_horsepower
    needs = (need_of(visit, port) for visit in visits)
    said = {
        NO_FLEET.format(horsepower): port.tugs is None,
        UNLISTED.format(horsepower): port.tugs and not port.tugs.fleet,
        NO_HORSEPOWER: any(need.horsepower is None and need.tugs for need in needs),
        NO_CHANNEL: visits,
    }
    return [note for note, applies in said.items() if applies]
