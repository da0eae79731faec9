"""Works out when a file became known, and whose list it is."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

import polars as pl

from ...schemas.document_files import read_toml
from ...schemas.errors import InputError
from ...schemas.settings.mapping import Mapping
from ...schemas.settings.port import Port
from ...schemas.times import format_time, parse_time
from ..backfill.dates import span_of

_TIME_AFTER_DATE = re.compile(
    r"(?<!\d)(?:19|20)\d\d[-_.]?\d\d[-_.]?\d\d[-_T ]?"
    r"([01]\d|2[0-3])[-_.:h]?([0-5]\d)(?:[-_.:]?([0-5]\d))?(?!\d)(Z?)"
)
_BASES = {
    "date in name": "the start of the day in its name",
    "time in name": "the time in its name",
    "file time": "when the file was last written",
}


@dataclass(frozen=True)
class KnownAt:
    """When a whole file became known, and how that was told."""

    moment: datetime
    basis: Literal["given", "date in name", "time in name", "file time"]


def known_at(path: Path, mapping: Mapping, port: Port) -> KnownAt | None:
    """Return when the file became known, or None if its mapping does not ask for such a time."""
    zone = ZoneInfo(mapping.timezone or port.timezone)
    if mapping.known_at not in (None, "file"):
        try:
            return KnownAt(parse_time(mapping.known_at, zone), "given")
        except ValueError as error:
            raise InputError(f'known_at: {error}, or "file" to tell it from each file.') from None
    if not (mapping.known_at or mapping.snapshot):
        return None
    return _from_name(path, zone) or KnownAt(
        datetime.fromtimestamp(int(path.stat().st_mtime), UTC), "file time"
    )


def with_known_at(rows: pl.DataFrame, mapping: Mapping, port: Port) -> pl.DataFrame:
    """Give the rows that have no known_at of their own the time of their file, if it has one."""
    if mapping.known_at in (None, "file"):
        return rows
    moment = parse_time(mapping.known_at, ZoneInfo(mapping.timezone or port.timezone))
    return rows.with_columns(pl.col("known_at").fill_null(moment))


def timing(path: Path, mapping: Mapping, mapping_file: Path | None, port: Port) -> dict[str, str]:
    """Return the keys that a load's `reading` needs beside those of its mapping."""
    known = known_at(path, mapping, port)
    keys = {"known_at": known.moment.isoformat(), "known_by": known.basis} if known else {}
    if mapping.snapshot:
        keys["source"] = mapping.source or _default_source(mapping_file)
    return keys


def timing_notes(path: Path, mapping: Mapping, port: Port, any_rejected: bool) -> list[str]:
    """Say what was assumed about the file's time, and if it cannot count as a whole list."""
    notes = []
    if (known := known_at(path, mapping, port)) and known.basis != "given":
        notes.append(
            f"It counts as known from {format_time(known.moment, port.zone)}, "
            f"{_BASES[known.basis]}. Earlier plans do not see it. If not, give --known-at."
        )
    if mapping.snapshot and any_rejected:
        notes.append(
            "It has rejected rows, so it may not be the whole list, and it withdraws no call. "
            "Mend them, or leave them out in the mapping, and load it again."
        )
    return notes


def _from_name(path: Path, zone: ZoneInfo) -> KnownAt | None:
    # Of the folders, only those next to the file date it: a workspace may have a date in its path.
    folders = path.parts[-4:-1] if re.fullmatch(r"(day=)?\d\d?", path.parent.name) else ()
    for name in (path.name, Path(*(folders or (path.parent.name,)), "file").as_posix()):
        span = span_of(Path(name))
        # A range of days or a month says what the file covers, and not when it was written.
        if span is None or span.first != span.last:
            continue
        if clock := _TIME_AFTER_DATE.search(name):
            hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
            local = datetime.combine(
                span.first, time(hour, minute, second), UTC if clock[4] else zone
            )
            return KnownAt(local.astimezone(UTC), "time in name")
        return KnownAt(datetime.combine(span.first, time(), zone).astimezone(UTC), "date in name")
    return None


def _default_source(mapping_file: Path | None) -> str:
    """Name a list after its mapping, or after the folder of a mapping named mapping.toml."""
    if mapping_file is None:
        return ""
    if mapping_file.name != "mapping.toml":
        # A mapping that has a time is for one file, so its name is not that of the list.
        return (
            mapping_file.stem if read_toml(mapping_file).get("known_at", "file") == "file" else ""
        )
    folders = (folder.name for folder in mapping_file.resolve().parents if folder.name != "calls")
    return "" if (name := next(folders, "")) == "inbox" else name
