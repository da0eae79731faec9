"""The command that downloads public data."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated

import typer
from rich.console import Console

from .options import Folder, Json, day_option, opened
from .output import say, say_json, warn


def fetch(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="noaa, dma, digitraffic or noaa-tides.")
    ],
    first: Annotated[datetime, day_option("--from", "The first UTC day.")],
    last: Annotated[datetime | None, day_option("--to", "The last. Default: the first.")] = None,
    locode: Annotated[
        str | None, typer.Option(metavar="CODE", help="For digitraffic: the port, such as FIHEL.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="ID", help="For noaa-tides: such as 9414290.")
    ] = None,
    datum: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For noaa-tides: that of your depths. Default: MLLW."),
    ] = None,
    base_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Replaces the service's host. Default: $BERTHWISE_NOAA_URL, and so on.",
        ),
    ] = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Download AIS, port calls or tides into the inbox."""
    with _progress() as progress:
        fetched = opened(workspace).fetch(
            source,
            first.date(),
            last and last.date(),
            locode=locode,
            station=station,
            datum=datum,
            base_url=base_url,
            progress=progress,
        )
    files = [
        {"file": each.path, "bytes": each.path.stat().st_size, "already_there": each.already_there}
        for each in fetched
    ]
    if json:
        say_json({"files": files})
        return
    for each in files:
        state = "already there" if each["already_there"] else f"{each['bytes']:,} bytes"
        say(f"{each['file']}: {state}.")


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int | None], None]]:
    """Show progress in place on a terminal, or else as a line per file and every five seconds."""
    console, logged_at, logged = Console(stderr=True), 0.0, ""
    with console.status("Fetching") as status:

        def show(name: str, done: int, total: int | None) -> None:
            nonlocal logged_at, logged
            text = f"Fetching {name}: {f'{done / total:.0%}' if total else f'{done / 1e6:,.1f} MB'}"
            status.update(text)
            if not console.is_terminal and (name != logged or time.monotonic() - logged_at >= 5):
                warn(text)
                logged_at, logged = time.monotonic(), name

        yield show
