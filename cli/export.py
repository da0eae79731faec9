"""The command that exports a stored schedule."""

from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import InputError
from ..tasks.export.destination import SUFFIXES, format_of, write_export
from .options import Folder, Json, ScheduleId, workspace_at
from .output import say, say_json, warn
from .schedules import stored


def export(
    schedule_id: ScheduleId = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="|".join(SUFFIXES), help="Default: by the suffix of --output."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="It is replaced. Default: standard output."
        ),
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(metavar="T", help="For csv and parquet: activities (default), calls, advice."),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Write a version as a table, a workbook, a web page or DCSA events."""
    format = format_of(format, output)
    if output is None and (json or format in ("parquet", "xlsx")):
        raise InputError(f"Name a file to write, such as --output schedule{SUFFIXES[format]}.")
    if table and format not in ("csv", "parquet"):
        raise InputError(f"--table is for csv and parquet. Leave it out for {format}.")
    folder = workspace_at(workspace)
    schedule = stored(folder, schedule_id)
    if format == "html":
        from ..dashboards.report import report

        content, notes = report(schedule, folder).encode(), []
    else:
        from ..tasks.export.export import export

        content, notes = export(folder, schedule, format, table)
    number = schedule.version.schedule_id
    if not schedule.version.published:
        notes.append(f"Schedule {number} is not the published version.")
    if output is None:
        typer.echo(content, nl=False)
    elif json:
        file = write_export(output, content)
        say_json({"schedule_id": number, "format": format, "file": file, "notes": notes})
    else:
        say(f"Wrote schedule {number} to {write_export(output, content)}.")
    for note in notes:
        warn(note)
