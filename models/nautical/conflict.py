"""Why an instance has no plan."""

from .instance import Instance

_UNITS = {"pilots": "pilot", "tugs": "tug", "boatmen": "boatmen team"}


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


def _count(units: int, crew: str) -> str:
    return f"{units} {_UNITS[crew]}{'s' * (units > 1)}"
