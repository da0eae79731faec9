"""The command that exports a stored schedule."""

from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import InputError
from ..tasks.export.destination import SUFFIXES, format_of
from .options import Folder, Json, ScheduleId, opened
from .output import say, say_json, warn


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
    done = opened(workspace).export(schedule_id, output, format=format, table=table)
    if output is None:
        typer.echo(done.content, nl=False)
    elif json:
        say_json({key: getattr(done, key) for key in ("schedule_id", "format", "file", "notes")})
    else:
        say(f"Wrote schedule {done.schedule_id} to {done.file}.")
    for note in done.notes:
        warn(note)
