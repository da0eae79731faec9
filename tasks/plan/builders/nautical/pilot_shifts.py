"""The pilots of the berth plan that `nautical` follows, who keep their names, shifts and rests."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from .....reporting.wording import naming
from .....schemas.results.schedule import Schedule, ScheduledActivity
from .....schemas.settings.port import Port
from ...grid import Grid
from ...problem import Timetable
from ...roster import Watch, daily_watches


def numbered_watches(
    stored: Schedule, port: Port, grid: Grid, last_step: int, most: int
) -> list[Watch]:
    """Return the daily shifts, with the numbers that the berth plan gave their pilots.

    A shift with no `max_pilots` has `most`, or as many as the berth plan gave it.
    """
    watches, had = daily_watches(port, grid, last_step), defaultdict(list)
    for job in (each for each in stored.activities if each.kind == "pilotage"):
        number = re.fullmatch(r"pilot (\d+)\.(\d+)", job.resource)
        on_duty = [at for at, w in enumerate(watches) if w.start <= grid.up(job.starts_at) < w.end]
        if number and len(on_duty) == 1:
            had[on_duty[0]].append((int(number[1]), int(number[2])))

    def named(at: int, watch: Watch) -> Watch:
        nearest = min(had, key=lambda other: abs(other - at))
        shift = had[nearest][0][0] + at - nearest
        limit = watch.daily.max_pilots if watch.daily else None
        count = max([most, *(n for _, n in had.get(at, ()))]) if limit is None else limit
        return replace(watch, pilots=tuple(f"pilot {shift}.{n + 1}" for n in range(count)))

    return [named(at, watch) for at, watch in enumerate(watches)] if had else []


def with_rests(timetable: Timetable, stored: Schedule, port: Port, grid: Grid) -> Timetable:
    """Give each pilot the rest that the berth plan gave, or else the first that is free."""
    jobs: dict[str, list[ScheduledActivity]] = defaultdict(list)
    for job in (each for each in timetable.activities if each.kind == "pilotage"):
        jobs[job.resource].append(job)
    last = max((grid.up(job.starts_at) for own in jobs.values() for job in own), default=0)
    rests, without = [], []
    for watch in daily_watches(port, grid, last):
        if not (watch.daily and watch.daily.rest and watch.begins):
            continue
        rest = watch.daily.rest
        first, latest = (watch.begins + watch.daily.into(t) for t in (rest.earliest, rest.latest))
        for pilot, own in jobs.items():
            if not any(watch.start <= grid.up(job.starts_at) < watch.end for job in own):
                continue
            free = (
                start
                for start in _starts(pilot, own, stored, max(first, grid.origin))
                if first <= start <= latest
                and not any(j.starts_at < start + rest.duration and start < _end(j) for j in own)
            )
            if start := next(free, None):
                span = start, start + rest.duration
                rests.append(ScheduledActivity(None, "rest", "pilot", pilot, *span))
            elif first >= grid.origin:
                without.append(pilot)
    activities = sorted([*timetable.activities, *rests], key=lambda each: each.starts_at)
    notes = naming("Pilots whose jobs leave no time for their rest", without)
    return Timetable(timetable.calls, activities, (*timetable.notes, *notes))


def _starts(
    pilot: str, jobs: Sequence[ScheduledActivity], stored: Schedule, first: datetime
) -> Iterator[datetime]:
    yield from (a.starts_at for a in stored.activities if (a.kind, a.resource) == ("rest", pilot))
    yield first
    yield from map(_end, jobs)


def _end(job: ScheduledActivity) -> datetime:
    return job.ends_at or job.starts_at
