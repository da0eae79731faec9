"""Explain why a `laycan` instance has no plan."""

from copy import copy
from dataclasses import replace

import numpy as np

from ..explain.conflict import BriefProof, find_conflict, stranded_message
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .fcfs import first_come_first_served
from .formulation import solve_integer
from .instance import Instance, Vessel
from .stays import Stays, barriers, every_way

User = tuple[bool, int]
"""A user of resources: True for a vessel or False for a job, and its index in the instance."""
Part = tuple[list[User], frozenset[str]]
"""Some users, and the names of the resources whose capacity still binds them."""
REMEDIES = {
    "working hours": "Let it wait longer.",
    "the decision grid": "Let it wait longer, or make the decision grid finer.",
    "its cargo": "Let it wait longer, or have its cargo available sooner.",
    "the horizon": "Lengthen the horizon.",
    "the tide": "Let it wait longer, or check the high tides.",
    "berth closure": "Let it wait longer, or allow it another position.",
}
WINDOWS_REMEDY = "Let it wait longer, or widen its windows."


def stranded(stays: Stays) -> str | None:
    """Name the vessels that have no stay even in an empty port, if there are any."""
    stuck = [vessel for vessel in stays.instance.vessels if not stays.ways[vessel.id]]
    said = (" ".join([vessel.id, *why_no_stay(stays.instance, vessel)]) for vessel in stuck)
    return stranded_message([each.removesuffix(".") for each in said], separator=". ")


def why_no_stay(instance: Instance, vessel: Vessel) -> tuple[str, str]:
    """Say why a vessel has no stay even in an empty port, and what the remedy is."""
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
        REMEDIES.get(list(rules)[-1], WINDOWS_REMEDY),
    )


def explain(stays: Stays, deadline: Deadline, params: SolverParams) -> str:
    """Name a few vessels, maintenance jobs and resources that already leave no plan."""
    stays, instance = stays.costless(), stays.instance
    # A vessel counts twice in the channel if it comes and leaves within one step.
    plenty = 2 * len(instance.vessels) + len(instance.maintenance)

    def proven_impossible(part: Part, brief: Deadline, params: SolverParams) -> bool:
        (users, limited), resources = part, copy(stays.resources)
        resources.capacity = np.where(
            np.isin(resources.names, [*limited]), resources.capacity, plenty
        )
        vessels, jobs = ([at for is_vessel, at in users if is_vessel == k] for k in (True, False))
        fewer = replace(stays.among(vessels, jobs), resources=resources)
        if first_come_first_served(fewer, brief) is not None:
            return False
        plan, outcome = solve_integer(fewer, brief, params)
        return plan is None and outcome.finished

    times = {(False, at): job.earliest for at, job in enumerate(instance.maintenance)}
    times |= {(True, at): vessel.arrival for at, vessel in enumerate(instance.vessels)}
    every = stays.resources.names
    found = find_conflict(
        sorted(times, key=times.__getitem__),
        lambda users: (users, frozenset(every)),
        {name: lambda part, name=name: (part[0], part[1] - {name}) for name in every},
        BriefProof(proven_impossible, deadline, params),
    )
    core, scarce = found.items, found.rules or ["the terminal"]
    names = [instance.vessels[at].id for is_vessel, at in core if is_vessel]
    places = [instance.maintenance[at].place for is_vessel, at in core if not is_vessel]
    remedies = ["let a vessel wait longer or use another position"] if names else []
    remedies += ["widen a maintenance window"] if places else []
    names += [f"the maintenance of {place}" for place in places]
    return found.message(
        f"there is no room for {_listed(names)} in {_listed(scarce)}, however they are timed",
        f"{', '.join(remedies).capitalize()}, or add capacity.",
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
