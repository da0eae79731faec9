"""Lists the jobs that have not moved from one plan to another, and yet have another crew."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from ...schemas.results.schedule import Schedule, ScheduledActivity
from .changes import same_calls

JOBS = ("pilotage", "towage", "mooring")


@dataclass(frozen=True)
class CrewChange:
    """A job at the same time as before, with the units that it had and those that it has."""

    vessel: str
    job: str
    """This is "pilotage", "towage" or "mooring"."""
    starts_at: datetime
    before: tuple[str, ...]
    after: tuple[str, ...]


def is_same_job(earlier: ScheduledActivity, start: datetime, end: datetime | None) -> bool:
    """Say whether a job has not moved. One that is under way may be planned only from now on."""
    return earlier.starts_at == start or (earlier.starts_at < start and earlier.ends_at == end)


def crew_changes(before: Schedule, after: Schedule) -> list[CrewChange]:
    """List the changes in order of time. Two models number their units apart, so they have none."""
    if before.version.summary.model != after.version.summary.model:
        return []
    earlier = same_calls(before.calls, after.calls, after.version.summary.as_of)
    had: dict[tuple[str | None, str], list[ScheduledActivity]] = defaultdict(list)
    for each in before.activities:
        had[each.vessel, each.kind].append(each)
    teams: dict[tuple[str, str, datetime, datetime | None], set[str]] = defaultdict(set)
    for each in sorted(after.activities, key=lambda each: each.starts_at):
        if each.kind in JOBS and each.vessel and each.vessel in earlier:
            teams[each.vessel, each.kind, each.starts_at, each.ends_at].add(each.resource)
    found = []
    for (vessel, job, start, end), team in teams.items():
        jobs = had[earlier[vessel].vessel, job]
        was = {each.resource for each in jobs if is_same_job(each, start, end)}
        if was and was != team:
            found.append(CrewChange(vessel, job, start, tuple(sorted(was)), tuple(sorted(team))))
    return found
