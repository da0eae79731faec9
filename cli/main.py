"""The `berthwise` command. Each command imports what it needs, so that all start quickly."""

import gc
import logging
import os
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from ..reporting.progress import showing_progress
from ..schemas.errors import BerthwiseError
from . import (
    backfill,
    backtest,
    calls,
    check,
    closures,
    daily,
    derive,
    fetch,
    ingest,
    init,
    loads,
    options,
    plan,
    schedules,
    simulate,
    solve,
    sql,
    status,
    versions,
)
from .dashboard import dashboard
from .export import export
from .output import say, warn
from .sheets import sheets
from .stress import stress

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    daily.demo,
    init.init,
    ingest.ingest,
    fetch.fetch,
    derive.discover,
    derive.zones,
    derive.derive,
    backtest.backtest,
    simulate.simulate,
    plan.plan,
    closures.close,
    closures.reopen,
    daily.run,
    daily.serve,
    status.status,
    status.notify,
    backfill.backfill,
    check.check,
    sql.sql,
    dashboard,
    solve.solve,
):
    app.command()(command)
for command in (*versions.COMMANDS, export, sheets, stress):
    schedules.app.command()(command)
app.add_typer(calls.app, name="calls")
app.add_typer(schedules.app, name="schedules")
app.add_typer(loads.app, name="loads")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"berthwise {version('berthwise')}")
        raise typer.Exit


@app.callback()
def berthwise(
    workspace: options.Folder = None,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show the traceback of a failure.")
    ] = False,
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a port's berths, channel and pilots from its AIS data and call records."""
    options.defaults.workspace = workspace or Path(os.environ.get("BERTHWISE_WORKSPACE") or ".")


def main() -> None:
    # The libraries make so many objects as they load that collecting often slows every start.
    gc.set_threshold(50_000)
    _log_to_stderr()
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    try:
        with showing_progress():
            app(arguments, prog_name="berthwise")
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        if isinstance(error, BerthwiseError):
            warn(f"Error: {error}")
            sys.exit(error.exit_code)
        warn(f"Error: {type(error).__name__}: {error}\nRun it again with --debug to see where.")
        sys.exit(1)
    finally:
        # Nor need they be searched for garbage as the process ends.
        gc.freeze()


def _log_to_stderr() -> None:
    log = logging.getLogger("berthwise")
    log.setLevel(logging.INFO)
    log.handlers = [_StderrHandler()]
    log.propagate = False


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())
