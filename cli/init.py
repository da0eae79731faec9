"""The `init` command."""

from pathlib import Path
from typing import Annotated

import typer

from .. import api
from .options import numbers
from .output import say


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
    workspace = api.create_workspace(
        folder,
        name=name,
        timezone=timezone,
        bbox=numbers("--bbox", bbox, "W,S,E,N"),
        pilot_boarding=numbers("--pilot-boarding", pilot_boarding, "LAT,LON"),
    )
    say(
        f"Made {workspace.root / 'port.toml'}.",
        "Next, in that folder: berthwise ingest ais|calls FILE, then discover, derive and plan.",
    )
