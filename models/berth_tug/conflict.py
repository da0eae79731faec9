"""Explain why a `berth-tug` instance has no plan. Only ships alongside cannot be left out."""

import math

from ..answer import quiet
from ..explain.conflict import BriefProof, find_conflict, named_windows, setting, stranded_message
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .instance import Instance, Ship
from .methods import answer_of
from .stays import Stays, list_stays, underpowered
from .unserved import why_no_stay


def stranded(stays: Stays) -> str | None:
    """Name the ships alongside that have no stay even in an empty port, if there are any."""
    ships = zip(stays.instance.ships, stays.ways, strict=True)
    stuck = [ship for ship, ways in ships if ship.alongside and not ways]
    faults = [f"{ship.id} is alongside, but {why_no_stay(stays, ship)}" for ship in stuck]
    remedies = dict.fromkeys(
        "Add a stronger tug, raise max_tugs, or lower its horsepower."
        if underpowered(ship, stays.fleet)
        else "Lengthen the horizon, widen its windows, or shorten the closures of its berth."
        for ship in stuck
    )
    return stranded_message(faults, " ".join(remedies))


def explain(instance: Instance, deadline: Deadline, params: SolverParams) -> str:
    """Name a few ships alongside that already leave no plan, and say whether tugs are the cause."""

    def proven_impossible(ships: list[Ship], brief: Deadline, params: SolverParams) -> bool:
        stays = list_stays(instance.model_copy(update={"ships": tuple(ships)}), params)
        return answer_of("exact", stays, brief, quiet, params).bound == math.inf

    alongside = [setting(stay_cost=0)(ship) for ship in instance.ships if ship.alongside]
    rules = {"towage": lambda ships: list(map(setting(towed=False), ships))}
    found = find_conflict(alongside, list, rules, BriefProof(proven_impossible, deadline, params))
    names = ", ".join(ship.id for ship in found.items)
    if not found.rules:
        berths = dict.fromkeys(berth for ship in found.items for berth in ship.berths or ())
        return found.message(
            f"{names} are alongside at {', '.join(berths)}, and a berth holds one ship",
            "Correct the berth of one.",
        )
    windows = named_windows(ship.window_rules_out for ship in found.items)
    return found.message(
        f"{names} are alongside, and the tugs cannot tow them all out within their {windows}, "
        "their berths' closures and the horizon",
        "Widen a window, lengthen the horizon, or add a tug.",
    )
