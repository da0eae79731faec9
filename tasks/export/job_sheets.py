"""A sheet of jobs for each pilot, tug, team, terminal and agent, with what has changed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from zlib import crc32

from ...reporting.movements import PlannedMovement, movements
from ...reporting.wording import as_of, day_and_time
from ...schemas.results.schedule import Schedule, Version
from ...warehouse.database import Connection
from ...warehouse.publications import last_publication
from ...warehouse.schedules import read_schedule
from ..versions.details import Details, read_details
from .dcsa import read_particulars

KINDS = ("pilot", "tug", "boatmen", "terminal", "agent")
COLUMNS = ("From", "Until", "Vessel", "Move", "Berth", "Changed", "Remark")


@dataclass(frozen=True)
class Job:
    id: str
    """It names the call and the direction, and is the same in every version."""
    starts_at: datetime
    ends_at: datetime
    vessel: str
    move: str
    berth: str
    guessed: bool
    change: str = ""
    dropped: bool = False
    """It was on this sheet before, and is only listed to say that it no longer is."""

    @property
    def remark(self) -> str:
        return "Guessed time" if self.guessed and not self.dropped else ""


@dataclass(frozen=True)
class JobSheet:
    kind: str
    name: str
    version: Version
    since: int | None
    """The version that the changes are counted from."""
    revision: int
    """It grows with each publication, roll-backs included. A draft has 0."""
    jobs: tuple[Job, ...]

    @property
    def title(self) -> str:
        name = self.name if self.name.startswith(f"{self.kind} ") else f"{self.kind} {self.name}"
        return name[0].upper() + name[1:]

    @property
    def file_stem(self) -> str:
        """A name that is safe for a file. The digits tell apart titles that look alike there."""
        words = "-".join(re.findall(r"[^\W_]+", self.title.lower()))[:40]
        return f"{words}-{crc32(self.title.encode()):08x}"

    @property
    def basis(self) -> str:
        version = self.version
        changes = f" Changes are since schedule {self.since}." if self.since else ""
        return (
            f"{version.port_name}, schedule {version.schedule_id}, as of {as_of(version)} "
            f"({version.timezone} time).{changes}"
            + " This is not the published plan."
            * (not version.published)
        )


def job_sheets(connection: Connection, schedule: Schedule) -> list[JobSheet]:
    """Make the sheets. Changes count from the plan that was published before this one."""
    version = schedule.version
    revision, since = last_publication(connection, version.schedule_id) or (0, version.parent_id)
    now = _jobs(connection, schedule)
    before = _jobs(connection, read_schedule(connection, since)) if since else None
    planned = {job.id for jobs in now.values() for job in jobs.values()}
    sheets = []
    for who in sorted(now.keys() | (before or {}).keys(), key=lambda k: (KINDS.index(k[0]), k[1])):
        jobs = list(now[who].values())
        if before is not None:
            jobs = [
                replace(job, change=_change(before[who].get(job.id), job, version)) for job in jobs
            ]
            jobs += (
                replace(job, dropped=True, change=_why_dropped(job, planned))
                for job in before[who].values()
                if job.id not in now[who] and job.ends_at > version.summary.as_of
            )
        jobs.sort(key=lambda job: (job.starts_at, job.vessel))
        sheets += [JobSheet(*who, version, since, revision, tuple(jobs))] if jobs else []
    return sheets


def _jobs(connection: Connection, schedule: Schedule) -> dict[tuple[str, str], dict[str, Job]]:
    number = schedule.version.schedule_id
    ships, details = read_particulars(connection, number), read_details(connection, number)
    jobs: dict[tuple[str, str], dict[str, Job]] = defaultdict(dict)
    for move in movements(schedule):
        vessel, way = move.call.vessel, "out" if move.kind == "outbound" else "in"
        job_id = f"{ships[vessel].first_stay_id} {way}"
        for who, start, end in _takers(move, details):
            jobs[who][job_id] = Job(job_id, start, end, vessel, move.word, move.place, move.guessed)
    return jobs


def _takers(
    move: PlannedMovement, details: Details
) -> Iterator[tuple[tuple[str, str], datetime, datetime]]:
    """Yield who has a part in a movement, and from when until when."""
    for who in dict.fromkeys((job.resource_kind, job.resource) for job in move.jobs):
        own = [job for job in move.jobs if (job.resource_kind, job.resource) == who]
        yield who, min(j.starts_at for j in own), max(j.ends_at or j.starts_at for j in own)
    for berth in filter(None, (move.from_berth, move.call.berth_id)):
        yield ("terminal", details.terminals.get(berth) or berth), move.starts_at, move.ends_at
    if agent := details.agents.get(move.call.vessel):
        yield ("agent", agent), move.starts_at, move.ends_at


def _change(old: Job | None, new: Job, version: Version) -> str:
    if old is None:
        return "New"
    # A job that is under way may be planned only from now on.
    begun = old.starts_at <= version.summary.as_of and old.ends_at == new.ends_at
    moved = old.starts_at != new.starts_at and not begun
    was = [day_and_time(old.starts_at, version.zone)] if moved else []
    if not moved and old.ends_at != new.ends_at:
        was.append(f"until {day_and_time(old.ends_at, version.zone)}")
    was += [f"at {old.berth}"] if old.berth != new.berth else []
    return f"Was {', '.join(was)}" if was else ""


def _why_dropped(job: Job, planned: set[str]) -> str:
    return "No longer yours" if job.id in planned else "No longer planned"
