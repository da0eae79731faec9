"""Ships that may come before they asked to, where that spares a berth or a tug for another."""

from dataclasses import dataclass, replace

from .....models.berth_tug.instance import Ship
from ...itinerary import Leg
from ...rules.apply import allowed_windows
from ..early_arrival import steps_early

STATED_DEPARTURE = "stated departure"


@dataclass(frozen=True)
class HeadStart:
    steps: int
    handling: int
    """The steps that the ship needs at the berth, which coming early does not lengthen."""


def bring_forward(legs: list[Leg]) -> dict[str, HeadStart]:
    """Make each leg ready as early as it may be, so that its windows reach back that far."""
    found = {}
    for leg in (leg for leg in legs if leg.call.options and not leg.before):
        port, grid, option = leg.conditions.port, leg.grid, leg.call.options[0]
        if steps := steps_early(leg.call, port.berth_tug.max_early, grid, leg.ready - grid.now):
            found[leg.call.name] = HeadStart(steps, leg.done(option) - leg.arrives(option))
            leg.ready -= steps
            leg.arrival = allowed_windows(leg.movement("in", leg.ready, leg.latest), leg.conditions)
            # Its departure is looked for from an earlier step, and must be looked for as far.
            longer = {"max_wait": port.planning.max_wait + steps * grid.step}
            port = port.model_copy(update={"planning": port.planning.model_copy(update=longer)})
            leg.conditions = replace(leg.conditions, port=port)
    return found


def with_head_start(ship: Ship, leg: Leg, head_start: HeadStart | None) -> Ship:
    """Give back its ETA to a ship that was brought forward. It leaves no sooner than stated."""
    if head_start is None:
        return ship
    steps, rules = head_start.steps, ship.window_rules_out
    if leg.call.etd and ship.windows_out:
        rules = {STATED_DEPARTURE: ((leg.grid.up(leg.call.etd), ship.windows_out[-1][1]),)} | rules
    changes = {"eta": ship.eta + steps, "max_early": steps, "max_late": ship.max_late - steps}
    changes |= {"handling": head_start.handling, "window_rules_out": rules}
    return ship.model_copy(update=changes)
