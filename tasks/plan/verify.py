"""The third step of planning: check a version from the documents that are stored with it."""

from ...models import registry
from ...schemas.errors import InputError, InvalidPlanError
from ...schemas.results.schedule import Summary
from ...warehouse.schedules import NewVersion, Provenance


def verify_version(new: NewVersion) -> NewVersion:
    """Return the version if it passes what `schedules verify` will ask of it, and raise if not."""
    if faults := solution_faults(new.summary, new.provenance):
        raise InvalidPlanError.of(faults)
    return new


def solution_faults(summary: Summary, provenance: Provenance) -> list[str]:
    """List the rules that a solution breaks, and the claims of its summary that are untrue."""
    try:
        instance = registry.parse_instance(provenance.instance, "its instance")
        faults, value = registry.recheck(instance, provenance.solution, summary.objective_name)
    except InputError as error:
        return [str(error).removesuffix(".")]
    if value is not None and not nearly_equal(value, summary.objective):
        faults.append(f"its objective is stored as {summary.objective:g}, but comes to {value:g}")
    if summary.status == "optimal" and not nearly_equal(summary.bound, summary.objective):
        faults.append(f"it is called optimal, but its bound is {summary.bound:g}")
    return faults


def at_most(one: float, other: float) -> bool:
    """Compare two objective values, allowing for the rounding with which they are stored."""
    return one <= other + 1e-5 + 1e-9 * abs(other)


def nearly_equal(one: float, other: float) -> bool:
    return at_most(one, other) and at_most(other, one)
