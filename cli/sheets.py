"""The command that writes job sheets."""

from pathlib import Path
from typing import Annotated

import typer

from ..api.sheets import FORMATS
from .options import Folder, Json, opened
from .output import say, say_json, say_table


def sheets(
    schedule_id: Annotated[
        int | None, typer.Argument(metavar="[ID]", help="Default: the published plan.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Its sheets are replaced.")
    ] = Path("sheets"),
    format: Annotated[
        str, typer.Option(metavar="|".join(FORMATS), help="To print, for Excel, or for a calendar.")
    ] = "html",
    only: Annotated[
        str | None,
        typer.Option("--for", metavar="WHO", help="A name, or a kind such as tug. Default: all."),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Write a job sheet for each pilot, tug, team of boatmen, terminal and agent."""
    made = opened(workspace).job_sheets(schedule_id, output, format=format, only=only)
    if json:
        keys = ("schedule_id", "kind", "name", "changes", "file")
        say_json([{key: getattr(each, key) for key in keys} for each in made])
    elif made:
        rows = ((each.kind, each.name, each.changes, each.file and each.file.name) for each in made)
        say_table(("For", "Name", "Changes", "File"), rows)
        say("", f"Wrote the sheets of schedule {made[0].schedule_id} to {output}.")
    else:
        say("No ship moves in this plan, so nobody has a job.")
