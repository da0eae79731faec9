"""The command that serves the dashboard."""

from contextlib import suppress
from typing import Annotated

import typer

from .options import Folder, workspace_at
from .output import warn


def dashboard(
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. Whoever can reach it can read all."),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = 8501,
    edit: Annotated[
        bool,
        typer.Option("--edit", help="Let the plan be changed. It then listens on loopback only."),
    ] = False,
    workspace: Folder = None,
) -> None:
    """Show the plans, the port, the estimates and the data's quality in a browser."""
    opened = workspace_at(workspace)

    from ..dashboards.server import serve
    from ..dashboards.source import Source
    from ..tasks.estimate.holdout import holdout

    def announce(address: str) -> None:
        warn(f"The dashboard is at {address} until you press Ctrl-C.")

    with suppress(KeyboardInterrupt):
        serve(Source(opened, holdout, edit), host, port, announce)
