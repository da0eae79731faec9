"""The commands that close a berth or a channel, and reopen it."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated

import typer

from .. import api
from ..schemas.times import format_time
from .calls import KnownAt
from .options import Folder, Json, opened
from .output import say, say_json, say_stored, say_table

Place = Annotated[
    str, typer.Argument(metavar="PLACE", help='A berth, a channel\'s id, or "channel" for all.')
]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, such as fog.")]


def close(
    place: Place,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="When it closes. Default: now.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it opens. Default: when reopened.")
    ] = None,
    reason: Reason = None,
    known_at: KnownAt = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Close a berth or a channel, for every plan from now on."""
    port = opened(workspace)
    _report(
        port.close(place, start=start, until=until, reason=reason, known_at=known_at), port, json
    )


def reopen(
    place: Place,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it opens. Default: now.")
    ] = None,
    reason: Reason = None,
    known_at: KnownAt = None,
    workspace: Folder = None,
    json: Json = False,
) -> None:
    """Reopen a berth or a channel that `close` has closed."""
    port = opened(workspace)
    _report(port.reopen(place, at=at, reason=reason, known_at=known_at), port, json)


def _report(change: "api.ClosureChange", workspace: api.Workspace, json: bool) -> None:
    if json:
        say_json(asdict(change))
        return

    def shown(time: datetime | None) -> str:
        return format_time(time, workspace.zone) or "further notice"

    rows = [
        (c.place, shown(c.closed_from), shown(c.closed_until), c.reason) for c in change.closures
    ]
    if rows:
        say_table(("Closed", "From", "Until", "Reason"), rows)
    else:
        say(f"No recorded closure of {change.place} is left.")
    say_stored(change.load_id, shown(change.known_at))
