"""The command that loads files."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import api
from ..reporting import wording
from ..reporting.progress import tracked
from ..schemas.errors import InputError
from ..schemas.results.loads import Load
from .dry_run import show_previews
from .options import AcceptLoss, Folder, Json, opened
from .output import say, say_json

COUNTS = ("rows_read", "rows_loaded", "rows_duplicate", "rows_skipped", "rows_rejected")


def ingest(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", help="ais, calls, tides, weather, charters, bays, jobs or closures."
        ),
    ],
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Files, folders, patterns, URLs, or - for standard input."
        ),
    ],
    mapping: Annotated[
        Path | None, typer.Option(metavar="FILE", help="How to read the files.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="TZ", help="The zone of times that state none.")
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 03/04/2026.")
    ] = None,
    clock_change: Annotated[
        str | None,
        typer.Option(metavar="earlier|later", help="Which to take when clocks repeat an hour."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as cp1250 or shift_jis.")
    ] = None,
    units: Annotated[
        str | None,
        typer.Option(
            metavar="m|cm|ft", help="The unit of tide heights or ships' sizes that state none."
        ),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Read only this sheet or section. May be repeated."),
    ] = None,
    snapshot: Annotated[
        bool, typer.Option("--snapshot", help="Each file is the whole list of calls at its time.")
    ] = False,
    known_at: Annotated[
        str | None,
        typer.Option(metavar="TIME|file", help="When the calls in the files became known."),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose list the snapshots are, if of several."),
    ] = None,
    reload: Annotated[
        bool, typer.Option("--reload", help="Read a file again even if it is loaded already.")
    ] = False,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Load nothing. Show the first rows, and write a mapping."),
    ] = False,
    accept_loss: AcceptLoss = False,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Load files. Bad rows go to rejected_rows, and the rest load."""
    port = opened(workspace)
    found = [data for place in files for data in _data_at(place)]
    flags: dict[str, Any] = {"timezone": timezone, "date_order": date_order, "units": units}
    flags |= {"clock_change": clock_change, "encoding": encoding, "sheets": sheet or None}
    flags |= {"snapshot": snapshot or None, "known_at": known_at, "source": source}
    if dry_run:
        show_previews(port, kind, found, mapping, flags, json)
        return
    loads: list[Load] = []
    faults: list[str] = []
    for data in tracked(found, "Files"):
        try:
            loads.append(
                port.ingest(
                    kind, data, mapping=mapping, reload=reload, accept_loss=accept_loss, **flags
                )
            )
        except InputError as error:
            faults.append(str(error))
            continue
        if not json:
            say(*describe_load(loads[-1]))
        faults += filter(None, [loads[-1].rejection_fault])
    if json and loads:
        totals = {count: sum(getattr(load, count) for load in loads) for count in COUNTS}
        say_json({**totals, "files": [load_document(load) for load in loads]})
    if faults:
        # A wrong mapping is the same fault for every file.
        raise InputError("\n".join(dict.fromkeys(faults)))


def _data_at(place: str) -> list[Any]:
    return [sys.stdin.buffer] if place == "-" else api.find_files(place)


def describe_load(load: Load) -> list[str]:
    if load.already_loaded:
        return [wording.load_summary(load)]
    lines = [
        wording.load_summary(load),
        *(f"  {note}" for note in load.notes),
        *(f"  Line {each.line}: {each.reason}" for each in load.first_rejections),
    ]
    if load.rows_rejected > len(load.first_rejections):
        lines.append(
            f'  For the rest: berthwise sql "FROM rejected_rows WHERE load_id = {load.load_id}"'
        )
    return lines


def load_document(load: Load) -> dict[str, Any]:
    return asdict(load) | {count: getattr(load, count) for count in COUNTS}
