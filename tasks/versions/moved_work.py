"""Lists the crane work, loading and tows that differ between two plans of the whole port."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from ...schemas.results.schedule import JOINT_MODEL, Schedule, ScheduledActivity
from .changes import same_calls

_JOBS = {"work": "cranes", "loading": "loading"}


@dataclass(frozen=True)
class MovedWork:
    """A job that starts at another time, or crane work that has other cranes."""

    vessel: str
    job: str
    """This is "cranes", "loading", "towage in" or "towage out"."""
    starts_at: datetime
    was_at: datetime
    before: tuple[str, ...]
    after: tuple[str, ...]
    """The cranes, hangars or tugs."""


def moved_work(before: Schedule, after: Schedule) -> list[MovedWork]:
    """List the changes in order of time. Work that has begun has not moved."""
    if {before.version.summary.model, after.version.summary.model} != {JOINT_MODEL}:
        return []
    now, had, found = after.version.summary.as_of, _jobs(before), []
    earlier = same_calls(before.calls, after.calls, now)
    there = {call.vessel for call in after.calls if call.status == "alongside"}
    for (vessel, job), own in _jobs(after).items():
        if vessel not in earlier or not (old := had.get((earlier[vessel].vessel, job))):
            continue
        starts_at, was_at = (min(each.starts_at for each in jobs) for jobs in (own, old))
        old = [each for each in old if (each.ends_at or now) > now]
        was, units = (tuple(sorted({each.resource for each in jobs})) for jobs in (old, own))
        moved = starts_at != was_at and not (vessel in there and job in _JOBS.values())
        if moved or (job == "cranes" and not set(units) <= set(was)):
            found.append(MovedWork(vessel, job, starts_at, was_at, was, units))
    return sorted(found, key=lambda each: each.starts_at)


def _jobs(plan: Schedule) -> dict[tuple[str, str], list[ScheduledActivity]]:
    berthed = {call.vessel: call.berthed_at for call in plan.calls}
    jobs = defaultdict(list)
    for each in plan.activities:
        if each.vessel and each.kind in _JOBS:
            jobs[each.vessel, _JOBS[each.kind]].append(each)
        elif each.vessel and each.kind == "towage":
            comes = each.starts_at < (berthed[each.vessel] or each.starts_at)
            jobs[each.vessel, "towage in" if comes else "towage out"].append(each)
    return jobs
