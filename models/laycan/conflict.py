"""Why an instance has no plan: the fewest vessels, jobs and resources that show it."""

import numpy as np

from ..clock import Clock
from ..conflict import fewest
from .fcfs import first_come_first_served
from .formulation import solve_integer
from .instance import Instance, Job, Vessel
from .stays import Stays, barriers, every_way, list_stays

SECONDS, SECONDS_A_TRY = 20, 3
NAMED = 10
PLENTY = 10**8
REMEDIES = {
    "working hours": "Let it wait longer.",
    "the decision grid": "Let it wait longer, or make the decision grid finer.",
    "its cargo": "Let it wait longer, or have its cargo available sooner.",
    "the horizon": "Lengthen the horizon.",
    "the tide": "Let it wait longer, or check the high tides.",
}


def stranded(stays: Stays) -> str | None:
    """Name the vessels that have no stay even in an empty port, if there are any."""
    stuck = [vessel for vessel in stays.instance.vessels if not stays.ways[vessel.id]]
    said = [f"{v.id} {' '.join(why_no_stay(stays.instance, v))}" for v in stuck[:NAMED]]
    more = [f"{len(stuck) - NAMED} more vessels have no stay."] if len(stuck) > NAMED else []
    return " ".join(["No plan exists:", *said, *more]) if stuck else None


def why_no_stay(instance: Instance, vessel: Vessel) -> tuple[str, str]:
    """What is wrong, and the remedy."""
    ways = list(every_way(instance, vessel, "finish"))
    if not vessel.positions:
        return "is allowed at no position.", "List one in its positions."
    if not ways:
        allowed = (each for each in instance.positions if each.id in vessel.positions)
        sizes = ", ".join(f"{p.id}: {p.length:g} m by {p.depth:g} m" for p in allowed)
        return (
            f"is {vessel.length:g} m long and draws {vessel.draught:g} m, and fits none of its "
            f"positions ({sizes}).",
            "Allow it another, or correct its size.",
        )
    rules: dict[str, None] = {}
    for way in ways:
        left = np.ones(len(way.layday), bool)
        for rule, barred in barriers(instance, way):
            rules |= {rule: None} if (left & barred).any() else {}
            left &= ~barred
    return (
        f"has no time to berth within its longest wait, because of {' and '.join(rules)}.",
        REMEDIES[list(rules)[-1]],
    )


def explain(instance: Instance, clock: Clock) -> str:
    """Drop vessels and jobs, then resources, for as long as what is left is proven impossible."""
    clock = clock.within(SECONDS)

    def stays_of(users: list[Vessel | Job]) -> Stays:
        vessels = (v.model_copy(update={"weight": 0}) for v in users if isinstance(v, Vessel))
        jobs = (job for job in users if isinstance(job, Job))
        kept = {"vessels": tuple(vessels), "maintenance": tuple(jobs)}
        return list_stays(instance.model_copy(update=kept), "finish")

    def impossible(users: list[Vessel | Job], limited: list[str] | None = None) -> bool:
        if not clock.left:
            return False
        stays, short = stays_of(users), clock.within(SECONDS_A_TRY)
        if limited is not None:
            stays.resources.capacity[~np.isin(stays.resources.names, limited)] = PLENTY
        if first_come_first_served(stays, short) is not None:
            return False
        plan, verdict = solve_integer(stays, short)
        return plan is None and verdict.finished

    by_arrival = sorted(instance.vessels, key=lambda vessel: vessel.arrival)
    core = fewest([*instance.maintenance, *by_arrival], impossible)
    scarce = fewest(stays_of(core).resources.names, lambda names: impossible(core, names))
    names = [each.id for each in core if isinstance(each, Vessel)]
    remedies = ["let a vessel wait longer or use another position"] if names else []
    if jobs := [f"the maintenance of {each.place}" for each in core if isinstance(each, Job)]:
        remedies.append("widen a maintenance window")
    unshrunk = "" if clock.left else " Time ran out, so fewer of them may be at fault."
    return (
        f"No plan exists: there is no room for {_listed([*names, *jobs])} in {_listed(scarce)}, "
        f"however they are timed.{unshrunk} {', '.join(remedies).capitalize()}, or add capacity."
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
