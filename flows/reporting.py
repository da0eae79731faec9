"""A flow's messages go to Prefect's log and to the terminal, and its outcome to the view `runs`."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from prefect import get_run_logger
from prefect.runtime import flow_run

from ..reporting.control_characters import escape_controls
from ..schemas.errors import BerthwiseError
from ..schemas.results.notice import Notice
from ..tasks.notices.compose import failure_notice
from ..warehouse.runs import Run, recording
from ..warehouse.workspace import Workspace
from .crashes import report_crashes
from .notices import announce


@contextmanager
def reported() -> Iterator[None]:
    """Relay messages to Prefect's log, and to the terminal unless a command prints them itself."""
    log = logging.getLogger("berthwise")
    relay = _Relay(get_run_logger(), to_terminal=not log.handlers)
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(relay)
    try:
        yield
    except Exception as error:
        if relay.to_terminal:
            kind = "" if isinstance(error, BerthwiseError) else f"{type(error).__name__}: "
            log.error("Error: %s%s", kind, error)
        raise
    finally:
        log.removeHandler(relay)


@contextmanager
def recorded(folder: Path, flow: str) -> Iterator[Run]:
    """Record this run of a flow, and tell of its failure and of runs that were killed before."""
    workspace = Workspace(folder.expanduser().resolve())
    try:
        with recording(Workspace.open(folder), flow, flow_run.id) as run:
            report_crashes(workspace)
            yield run
    except Exception as error:
        if workspace.store.is_dir() or workspace.settings.is_file():
            announce(workspace, partial(_failure, workspace, flow, error))
        raise


def _failure(workspace: Workspace, flow: str, error: Exception) -> list[Notice]:
    return [failure_notice(workspace, flow, error)]


class _Relay(logging.Handler):
    def __init__(self, run_log: logging.Logger | logging.LoggerAdapter, to_terminal: bool) -> None:
        super().__init__()
        self.run_log, self.to_terminal = run_log, to_terminal

    def emit(self, record: logging.LogRecord) -> None:
        text = escape_controls(record.getMessage())
        self.run_log.log(record.levelno, "%s", text)
        if self.to_terminal:
            print(text, file=sys.stderr, flush=True)
