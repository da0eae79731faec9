"""Why an instance has no plan."""

from collections.abc import Callable

from ...reporting.wording import first_few
from ..explain.conflict import BriefProof, fewest, rules_that_matter
from ..search.deadline import Deadline
from .instance import Instance
from .methods import proven_impossible

_UNITS = {"pilots": "pilot", "tugs": "tug", "boatmen": "boatmen team"}
_RULES: dict[str, Callable[[Instance], Instance]] = {
    **{
        f"the number of {unit}s and their repositioning": lambda each, crew=crew: each.model_copy(
            update={crew: None}
        )
        for crew, unit in reversed(_UNITS.items())
    },
    "the order of movements (follows)": lambda each: each.only(
        [movement.model_copy(update={"follows": ()}) for movement in each.movements]
    ),
}


def stranded(instance: Instance) -> str | None:
    """Name the movements that need more units than the port has."""
    short = [
        (crew, f"{each.id} needs {_count(each.units(crew), crew)}, but the port has {service.size}")
        for crew, service in instance.services()
        for each in instance.movements
        if each.units(crew) > service.size
    ]
    if not short:
        return None
    named = first_few((said for _, said in short), "; ")
    crews = " and ".join(dict.fromkeys(crew for crew, _ in short))
    return (
        f"No plan exists: {named}. Raise the size of the {crews}, "
        f"lower what the movement needs, or leave the {crews} out of the plan."
    )


def explain(instance: Instance, deadline: Deadline) -> str:
    """Drop movements, then rules, for as long as what is left can be proven impossible."""
    impossible = BriefProof(proven_impossible, deadline)
    kept = fewest(instance.movements, lambda part: impossible(instance.only(part)))
    rules = rules_that_matter(instance.only(kept), _RULES, impossible)
    return (
        f"No plan exists: {', '.join(each.id for each in kept)} cannot "
        f"{'all ' if len(kept) > 1 else ''}start within the windows, given "
        f"{' and '.join(reversed(rules)) or 'the requested time'}.{impossible.caveat} "
        "Widen a window, request an earlier time, or add capacity."
    )


def _count(units: int, crew: str) -> str:
    return f"{units} {_UNITS[crew]}{'s' * (units > 1)}"
