"""The method that makes job sheets."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..schemas.documents import suggest
from ..schemas.errors import InputError
from ..schemas.results.schedule import DEFAULT_MODEL
from ..schemas.settings.places import name_key
from ..tasks.export.destination import write_export
from ..warehouse.database import reading
from ..warehouse.schedules import published_versions, read_schedule
from .base import FilePath, WorkspaceBase

if TYPE_CHECKING:
    from ..tasks.export.job_sheets import JobSheet

FORMATS = ("html", "xlsx", "ics")


@dataclass(frozen=True)
class SheetFile:
    """One job sheet, in one format."""

    schedule_id: int
    kind: str
    """This is "pilot", "tug", "boatmen", "terminal" or "agent"."""
    name: str
    changes: int
    """The number of its jobs that are new, changed or taken off."""
    content: bytes = field(repr=False)
    file: Path | None


class SheetMethods(WorkspaceBase):
    def job_sheets(
        self,
        schedule_id: int | None = None,
        folder: FilePath | None = None,
        *,
        format: str = "html",
        only: str | None = None,
    ) -> list[SheetFile]:
        """Make a sheet for each pilot, tug, team of boatmen, terminal and agent.

        Args:
            schedule_id: The version's id. None means the published one of the first daily model.
            folder: Where the files go. It is made if need be. None writes no files.
            format: "html", "xlsx" or "ics", which is iCalendar.
            only: Make just the sheets of this kind, such as "tug", or the one with this name.

        Returns:
            The sheets. A file's name is the same from version to version.

        Raises:
            InputError: There is no such version, format or sheet, or a file may not be written.
        """
        from ..tasks.export.job_sheets import job_sheets

        if format not in FORMATS:
            raise InputError(f"--format is {format!r}. {suggest(format, FORMATS)}")
        with reading(self._folder) as connection:
            if schedule_id is None:
                published = {v.summary.model: v.schedule_id for v in published_versions(connection)}
                models = (*self._folder.port().daily.models, DEFAULT_MODEL, *published)
                schedule_id = next(filter(None, map(published.get, models)), None)
            if schedule_id is None:
                raise InputError("No plan is published. Run `berthwise plan`, or name a version.")
            every = job_sheets(connection, read_schedule(connection, schedule_id))
        sheets = [each for each in every if only is None or _is_named(each, only)]
        if only and not sheets:
            hint = suggest(only, [each.title for each in every]) if every else "It has no jobs."
            raise InputError(f"--for: schedule {schedule_id} has no sheet {only!r}. {hint}")
        return [_written(each, format, folder) for each in sheets]


def sheet_content(sheet: JobSheet, format: str) -> bytes:
    from ..dashboards.sheets import as_html
    from ..tasks.export.calendar import as_calendar
    from ..tasks.export.workbook import sheet_as_workbook

    if format == "html":
        return as_html([sheet])
    return sheet_as_workbook(sheet) if format == "xlsx" else as_calendar(sheet)


def _is_named(sheet: JobSheet, name: str) -> bool:
    return name_key(name) in map(name_key, (sheet.kind, sheet.name, sheet.title))


def _written(sheet: JobSheet, format: str, folder: FilePath | None) -> SheetFile:
    content, file = sheet_content(sheet, format), None
    if folder is not None:
        file = write_export(Path(folder, f"{sheet.file_stem}.{format}"), content, make_folder=True)
    changes = sum(bool(job.change) for job in sheet.jobs)
    return SheetFile(sheet.version.schedule_id, sheet.kind, sheet.name, changes, content, file)
