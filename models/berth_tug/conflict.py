"""Why an instance has no plan. Any other ship can be left out, so it is the ships alongside."""

import math

from ...reporting.wording import first_few
from ..answer import quiet
from ..explain.conflict import BriefProof, fewest
from ..search.deadline import Deadline
from .instance import Instance, Ship
from .methods import answer_of
from .stays import Stays, list_stays, underpowered
from .unserved import why_no_stay


def stranded(stays: Stays) -> str | None:
    """Name the ships alongside that have no stay even in an empty port, if there are any."""
    ships = zip(stays.instance.ships, stays.ways, strict=True)
    stuck = [ship for ship, ways in ships if ship.alongside and not ways]
    if not stuck:
        return None
    faults = (f"{ship.id} is alongside, but {why_no_stay(stays, ship)}" for ship in stuck)
    remedies = dict.fromkeys(
        "Add a stronger tug, raise max_tugs, or lower its horsepower."
        if underpowered(ship, stays.fleet)
        else "Lengthen the horizon, widen its windows, or shorten the closures of its berth."
        for ship in stuck
    )
    return f"No plan exists: {first_few(faults, '; ')}. {' '.join(remedies)}"


def explain(instance: Instance, deadline: Deadline) -> str:
    """Drop ships, then the need for tugs, for as long as what is left is proven impossible."""

    def proven_impossible(ships: list[Ship], brief: Deadline) -> bool:
        stays = list_stays(instance.model_copy(update={"ships": tuple(ships)}))
        return answer_of("exact", stays, brief, quiet).bound == math.inf

    impossible, free = BriefProof(proven_impossible, deadline), {"stay_cost": 0}
    core = fewest([s.model_copy(update=free) for s in instance.ships if s.alongside], impossible)
    names = ", ".join(ship.id for ship in core)
    if impossible([ship.model_copy(update={"towed": False}) for ship in core]):
        berths = ", ".join(dict.fromkeys(berth for ship in core for berth in ship.berths or ()))
        return (
            f"No plan exists: {names} are alongside at {berths}, and a berth holds one ship. "
            "Correct the berth of one."
        )
    return (
        f"No plan exists: {names} are alongside, and the tugs cannot tow them all out within "
        f"their windows, their berths' closures and the horizon.{impossible.caveat} Widen a "
        "window, lengthen the horizon, or add a tug."
    )
