"""The third step of planning: check a version from the documents that are stored with it."""

from collections.abc import Sequence

from ...models import registry
from ...schemas.documents import validate
from ...schemas.errors import InputError, InvalidPlanError
from ...schemas.results.result import MAXIMISED
from ...schemas.results.schedule import JOINT_MODEL, ScheduledActivity, ScheduledCall, Summary
from ...warehouse.schedules import NewVersion, Provenance
from .joint.check import faults as joint_faults
from .joint.document import Instance as JointInstance


def verify_version(new: NewVersion) -> NewVersion:
    """Return the version if it passes what `schedules verify` will ask of it, and raise if not."""
    if faults := solution_faults(new.summary, new.provenance, new.calls, new.activities):
        raise InvalidPlanError.of(faults)
    return new


def solution_faults(
    summary: Summary,
    provenance: Provenance,
    calls: Sequence[ScheduledCall] = (),
    activities: Sequence[ScheduledActivity] = (),
) -> list[str]:
    """List the rules that a solution breaks, and the claims of its summary that are untrue.

    A plan of the whole port is held to its rows as well.
    """
    try:
        if summary.model == JOINT_MODEL:
            faults, value = _recheck_joint(provenance, calls, activities)
        else:
            instance = registry.parse_instance(provenance.instance, "its instance")
            faults, value = registry.recheck(instance, provenance.solution, summary.objective_name)
    except InputError as error:
        return [str(error).removesuffix(".")]
    if value is not None and not nearly_equal(value, summary.objective):
        faults.append(f"its objective is stored as {summary.objective:g}, but comes to {value:g}")
    if summary.status == "optimal" and not nearly_equal(summary.bound, summary.objective):
        faults.append(f"it is called optimal, but its bound is {summary.bound:g}")
    return faults


def _recheck_joint(
    provenance: Provenance, calls: Sequence[ScheduledCall], activities: Sequence[ScheduledActivity]
) -> tuple[list[str], float | None]:
    """Run each part's own checker, and then the one that holds the parts to each other."""
    whole = validate(JointInstance, provenance.instance, "its instance")
    plans, faults, cost = provenance.solution.get("parts", ()), [], 0.0
    if len(plans) != len(whole.parts):
        return [f"it has {len(plans)} plans for {len(whole.parts)} parts"], None
    for part, plan in zip(whole.parts, plans, strict=True):
        instance = registry.parse_instance(part.instance, f"the instance of {part.name}")
        _, objective = registry.choose(part.instance["model"], None, None)
        broken, value = registry.recheck(instance, plan, objective)
        faults += [f"{part.name}: {fault}" for fault in broken]
        cost += (value or 0) * (-1 if objective in MAXIMISED else 1)
    faults = faults or joint_faults(whole, plans, calls, activities)
    return faults, None if faults else cost


def at_most(one: float, other: float) -> bool:
    """Compare two objective values, allowing for the rounding with which they are stored."""
    return one <= other + 1e-5 + 1e-9 * abs(other)


def nearly_equal(one: float, other: float) -> bool:
    return at_most(one, other) and at_most(other, one)
