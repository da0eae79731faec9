"""A job sheet as an iCalendar file, after RFC 5545."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from uuid import uuid5

from .dcsa import NAMESPACE
from .job_sheets import Job, JobSheet

LINE_BYTES = 75


def as_calendar(sheet: JobSheet) -> bytes:
    lines = [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//Berthwise//Job sheets//EN",
        f"X-WR-CALNAME:{_text(f'{sheet.title}, {sheet.version.port_name}')}",
        *(line for job in sheet.jobs for line in _event(sheet, job)),
        "END:VCALENDAR",
    ]
    return b"".join(map(_folded, lines))


def _event(sheet: JobSheet, job: Job) -> Iterator[str]:
    version = sheet.version
    firm = "CONFIRMED" if sheet.revision and not job.guessed else "TENTATIVE"
    said = (*(f"{each}." for each in (job.change, job.remark) if each), sheet.basis)
    yield "BEGIN:VEVENT"
    yield f"UID:{uuid5(uuid5(NAMESPACE, version.port_name), f'{job.id} {sheet.title}')}"
    yield f"SEQUENCE:{sheet.revision}"
    yield f"DTSTAMP:{_time(version.created_at)}"
    yield f"DTSTART:{_time(job.starts_at)}"
    if job.ends_at > job.starts_at:
        yield f"DTEND:{_time(job.ends_at)}"
    yield f"SUMMARY:{_text(f'{job.vessel} {job.move}, {job.berth}')}"
    yield f"LOCATION:{_text(job.berth)}"
    yield f"DESCRIPTION:{_text(' '.join(said))}"
    yield f"STATUS:{'CANCELLED' if job.dropped else firm}"
    yield "END:VEVENT"


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}"


def _text(words: str) -> str:
    """Escape a value, so that no name can end it and begin a property of its own."""
    escaped = "\\n".join(re.sub(r"[\\;,]", r"\\\g<0>", words).splitlines())
    return re.sub(r"[\x00-\x1f\x7f]", " ", escaped)


def _folded(line: str) -> bytes:
    """Break a long line, and never within a letter."""
    parts = [b""]
    for letter in map(str.encode, line):
        if len(parts[-1] + letter) > LINE_BYTES:
            parts.append(b" ")
        parts[-1] += letter
    return b"".join(part + b"\r\n" for part in parts)
