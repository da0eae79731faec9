"""Why an instance has no plan."""

from collections.abc import Callable

from ..conflict import fewest, rules_that_matter
from .instance import Instance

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


def beyond_the_pools(instance: Instance) -> str | None:
    """Name the movements that need more units than the port has."""
    short = [
        (crew, f"{each.id} needs {_count(each.units(crew), crew)}, but the port has {service.size}")
        for crew, service in instance.services()
        for each in instance.movements
        if each.units(crew) > service.size
    ]
    if not short:
        return None
    named = "; ".join(said for _, said in short[:10])
    more = f"; and {len(short) - 10} more" if len(short) > 10 else ""
    crews = " and ".join(dict.fromkeys(crew for crew, _ in short))
    return (
        f"No plan exists: {named}{more}. Raise the size of the {crews}, "
        f"lower what the movement needs, or leave the {crews} out of the plan."
    )


def explain(instance: Instance, proven_impossible: Callable[[Instance], bool]) -> str:
    """Drop movements, then rules, for as long as what is left can be proven impossible."""
    kept = fewest(instance.movements, lambda part: proven_impossible(instance.only(part)))
    rules = rules_that_matter(instance.only(kept), _RULES, proven_impossible)
    return (
        f"No plan exists: {', '.join(each.id for each in kept)} cannot "
        f"{'all ' if len(kept) > 1 else ''}start within the windows, given "
        f"{' and '.join(reversed(rules)) or 'the requested time'}. "
        "Widen a window, request an earlier time, or add capacity."
    )


def _count(units: int, crew: str) -> str:
    return f"{units} {_UNITS[crew]}{'s' * (units > 1)}"
