"""The commands that list, remove and compact loads."""

import json as json_text
from dataclasses import asdict
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from ..api import LoadEntry, Workspace
from ..reporting.wording import first_few, naming
from ..schemas.times import format_time
from .ingest import COUNTS
from .options import AcceptLoss, Folder, Json, opened
from .output import say, say_json, say_table

app = typer.Typer(no_args_is_help=True, help="List, remove and compact what was loaded.")


@app.command("list")
def list_(workspace: Folder = None, json: Json = False) -> None:
    """List the loads, with those that were replaced or removed."""
    port = opened(workspace)
    zone, loads = port.zone, port.loads()
    if json:
        say_json([entry_document(load, zone) for load in loads])
    elif loads:
        counts = (count.removeprefix("rows_").capitalize() for count in COUNTS)
        header = ("Id", "Kind", "Loaded at", *counts, "Status", "File")
        say_table(header, (_row(load, zone) for load in loads))
    else:
        say("Nothing is loaded yet. Load a file with `berthwise ingest`.")


@app.command()
def remove(
    ids: Annotated[list[int], typer.Argument(metavar="ID...", help="From `loads list`.")],
    accept_loss: AcceptLoss = False,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Take loads out, as if their files had never been loaded, and derive again."""
    port = opened(workspace)
    zone, done = port.zone, port.remove_loads(ids, accept_loss=accept_loss)
    if json:
        removed = [entry_document(load, zone) for load in done.loads]
        say_json({"removed": removed, "schedule_ids": done.schedule_ids, "losses": done.losses})
        return
    say(*(f"Removed load {load.load_id}: {load.file}" for load in done.loads), *done.losses)
    if done.schedule_ids:
        say(
            f"Versions that used it stay as they are: {first_few(map(str, done.schedule_ids))}. "
            "Run `berthwise plan` for a plan without it."
        )


@app.command()
def compact(workspace: Folder = None, json: Json = False) -> None:
    """Merge the files of closed days, and delete what is too old, as the daily flow does."""
    done = opened(workspace).compact()
    if json:
        say_json(asdict(done))
    else:
        say(str(done))


def gone_from(workspace: Workspace, schedule_id: int) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the loads that a version used and that count no longer, as JSON and as a sentence."""
    zone, gone = workspace.zone, workspace.loads_gone(schedule_id)
    names = (f"load {load.load_id} ({load.file}, {_status(load)})" for load in gone)
    note = naming("It was made from loads that count no longer", names)
    return [entry_document(load, zone) for load in gone], note


def _status(load: LoadEntry) -> str:
    return f"replaced by {load.replaced_by}" if load.replaced_by else load.status


def entry_document(load: LoadEntry, zone: ZoneInfo) -> dict[str, Any]:
    plain = ("load_id", "kind", "file", "status", "precedence", "replaced_by", "content_sha256")
    return {name: getattr(load, name) for name in (*plain, *COUNTS)} | {
        "reading": json_text.loads(load.reading),
        "loaded_at": load.loaded_at.astimezone(zone),
        "removed_at": load.removed_at and load.removed_at.astimezone(zone),
    }


def _row(load: LoadEntry, zone: ZoneInfo) -> tuple[object, ...]:
    note = json_text.loads(load.reading).get("correction", {}).get("note")
    return (
        load.load_id,
        load.kind,
        format_time(load.loaded_at, zone),
        *(f"{getattr(load, count):,}" for count in COUNTS),
        _status(load),
        f"{load.file} ({note})" if note else load.file,
    )
