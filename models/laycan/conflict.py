"""Why an instance has no plan: the fewest vessels, jobs and resources that show it."""

from copy import copy
from dataclasses import replace

import numpy as np

from ...reporting.wording import first_few
from ..explain.conflict import BriefProof, fewest
from ..search.deadline import Deadline
from .fcfs import first_come_first_served
from .formulation import solve_integer
from .instance import Instance, Vessel
from .stays import Stays, barriers, every_way

User = tuple[bool, int]
"""Whether it is a vessel, and not a job, and its place in the instance."""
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
    said = (" ".join([vessel.id, *why_no_stay(stays.instance, vessel)]) for vessel in stuck)
    return f"No plan exists: {first_few(said, ' ')}" if stuck else None


def why_no_stay(instance: Instance, vessel: Vessel) -> tuple[str, str]:
    """What is wrong, and the remedy."""
    ways = list(every_way(instance, vessel))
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


def explain(stays: Stays, deadline: Deadline) -> str:
    """Drop vessels and jobs, then resources, for as long as what is left is proven impossible."""
    stays, instance = stays.costless(), stays.instance
    # A vessel counts twice in the channel if it comes and leaves within one step.
    plenty = 2 * len(instance.vessels) + len(instance.maintenance)

    def proven_impossible(part: tuple[list[User], list[str]], brief: Deadline) -> bool:
        (users, limited), resources = part, copy(stays.resources)
        resources.capacity = np.where(np.isin(resources.names, limited), resources.capacity, plenty)
        vessels, jobs = ([at for is_vessel, at in users if is_vessel == k] for k in (True, False))
        fewer = replace(stays.among(vessels, jobs), resources=resources)
        if first_come_first_served(fewer, brief) is not None:
            return False
        plan, verdict = solve_integer(fewer, brief)
        return plan is None and verdict.finished

    times = {(False, at): job.earliest for at, job in enumerate(instance.maintenance)}
    times |= {(True, at): vessel.arrival for at, vessel in enumerate(instance.vessels)}
    every, impossible = stays.resources.names, BriefProof(proven_impossible, deadline)
    core = fewest(sorted(times, key=times.__getitem__), lambda users: impossible((users, every)))
    scarce = fewest(every, lambda names: impossible((core, names)))
    names = [instance.vessels[at].id for is_vessel, at in core if is_vessel]
    places = [instance.maintenance[at].place for is_vessel, at in core if not is_vessel]
    remedies = ["let a vessel wait longer or use another position"] if names else []
    remedies += ["widen a maintenance window"] if places else []
    names += [f"the maintenance of {place}" for place in places]
    return (
        f"No plan exists: there is no room for {_listed(names)} in {_listed(scarce)}, however "
        f"they are timed.{impossible.caveat} {', '.join(remedies).capitalize()}, or add capacity."
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
