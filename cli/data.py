"""The commands that set up a port and fill its warehouse."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from ..schemas import wording
from ..schemas.errors import InputError
from ..schemas.loads import Load
from ..warehouse.database import writing
from ..warehouse.workspace import Workspace
from .options import Folder, Json, numbers, workspace_at
from .output import say, say_json

COUNTS = ("rows_read", "rows_loaded", "rows_duplicate", "rows_skipped", "rows_rejected")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new workspace.")],
    timezone: Annotated[
        str, typer.Option(metavar="TZ", help="The port's zone, such as Asia/Tokyo.")
    ],
    name: Annotated[
        str | None, typer.Option(metavar="N", help="Default: the folder's name.")
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Skip AIS positions outside this area.")
    ] = None,
    pilot_boarding: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Where pilots board.")
    ] = None,
) -> None:
    """Make a workspace: a commented port.toml, an inbox and an empty warehouse."""
    workspace = Workspace.create(
        folder,
        name=name,
        timezone=timezone,
        bbox=numbers("--bbox", bbox, "W,S,E,N"),
        pilot_boarding=numbers("--pilot-boarding", pilot_boarding, "LAT,LON"),
    )
    with writing(workspace):
        pass
    say(
        f"Made {workspace.settings}.",
        "Next, in that folder: berthwise ingest ais|calls FILE, then discover, derive and plan.",
    )


def ingest(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="ais or calls.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, plain or gzip.")],
    mapping: Annotated[
        Path | None, typer.Option(metavar="FILE", help="How to read a file of calls.")
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Load files. Bad rows go to rejected_rows, and the rest load."""
    from ..tasks.ingest.load import ingest

    opened = workspace_at(workspace)
    loads: list[Load] = []
    faults: dict[str, None] = {}
    for path in files:
        try:
            loads.append(ingest(opened, kind, path, mapping))
        except InputError as error:
            faults[str(error)] = None
            continue
        if not json:
            say(*describe_load(loads[-1]))
        if loads[-1].mostly_rejected:
            faults[
                f"{path}: most rows were rejected, as on line "
                f"{loads[-1].first_rejections[0].line}: {loads[-1].first_rejections[0].reason}"
            ] = None
    if json and loads:
        totals = {count: sum(getattr(load, count) for load in loads) for count in COUNTS}
        say_json({**totals, "files": [load_document(load) for load in loads]})
    if faults:
        raise InputError("\n".join(faults))


def discover(workspace: Folder = None, json: Json = False) -> None:
    """Add to port.toml the berths and anchorages that the data shows and it lacks."""
    from ..tasks.derive.discover import discover

    opened = workspace_at(workspace)
    found = discover(opened)
    kinds = {"berths": found.berths, "anchorages": found.anchorages}
    if json:
        say_json(
            {
                kind: [place.model_dump(mode="json") for place in places]
                for kind, places in kinds.items()
            }
        )
    elif found.berths or found.anchorages:
        say(
            f"Added to {opened.settings}: berths {len(found.berths)}, "
            f"anchorages {len(found.anchorages)}.",
            "Give the berths their lengths, depths and terminals there, where you know them.",
        )
    else:
        say("The data shows no berth or anchorage that port.toml lacks.")


def derive(workspace: Folder = None, json: Json = False) -> None:
    """Find stays, waits, transits and port calls, and estimate durations."""
    from ..tasks.derive.derive import derive

    found = derive(workspace_at(workspace))
    if json:
        say_json(asdict(found))
        return
    if found.ais_vessels:
        say(
            f"Followed {found.ais_vessels_followed:,} of {found.ais_vessels:,} vessels in "
            "AIS; the rest are tugs, small craft or of unknown size."
        )
    say(
        f"Berth stays: {found.berth_stays:,} ({found.arrivals:,} arrivals and "
        f"{found.departures:,} departures seen), in {found.port_calls:,} port calls.",
        f"Anchorage waits: {found.anchorage_waits:,}. Timed transits: "
        f"{found.timed_transits:,}. Duration estimates: {found.estimates:,}.",
    )
    if found.stays_at_unlisted_berths:
        say(
            "Stays at berths that port.toml lacks: "
            f"{found.stays_at_unlisted_berths:,}. Run `berthwise discover`."
        )


def describe_load(load: Load) -> list[str]:
    if load.already_loaded:
        return [wording.account(load)]
    lines = [
        wording.account(load),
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
