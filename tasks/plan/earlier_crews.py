"""Who had each job in the published plan, so that a replan can keep them on it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ...models.fields import WORK, CrewName
from ...schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from ..versions.crew_changes import is_same_job

KEEPING_SECONDS = 5
"""The most time, for each crew, that is spent on finding fewer changes of hands."""

Crews = Mapping[CrewName, frozenset[str]]


@dataclass(frozen=True)
class EarlierCrews:
    jobs: Mapping[str, list[ScheduledActivity]] = field(default_factory=dict)
    """The published plan's activities, by the present name of their call."""
    past: Mapping[str, Crews] = field(default_factory=dict)
    """The units of each call that stands for a past movement."""

    @staticmethod
    def of(basis: Schedule | None, rows: Mapping[str, ScheduledCall]) -> "EarlierCrews":
        """Read the published plan, in which each present call has one of these rows."""
        by_vessel = defaultdict(list)
        for activity in basis.activities if basis else ():
            by_vessel[activity.vessel].append(activity)
        return EarlierCrews({name: by_vessel[row.vessel] for name, row in rows.items()})

    def had(self, call: str, crew: CrewName, start: datetime, end: datetime) -> frozenset[str]:
        """Return the units that had a call's job, or none if the job is new or has moved."""
        if call in self.past:
            return self.past[call].get(crew, frozenset())
        own = (each for each in self.jobs.get(call, ()) if each.resource_kind == WORK[crew][1])
        return frozenset(each.resource for each in own if is_same_job(each, start, end))


def numbered(crew: CrewName, count: int) -> list[str]:
    return [f"{WORK[crew][1]} {number}" for number in range(1, count + 1)]
