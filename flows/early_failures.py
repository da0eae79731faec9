"""Tells of a failure that comes before any flow has begun, such as a broken `port.toml`."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from ..schemas.errors import BerthwiseError
from ..tasks.notices.compose import failure_notice
from ..tasks.notices.outbox import post
from ..tasks.notices.recipients import recipients
from ..warehouse.runs import Run
from ..warehouse.workspace import Workspace
from .server import has_server, prefect_server


@dataclass
class Attempt:
    run: Run | None = None
    """The record of the run, once there is one. It shows whether a flow has begun."""


@contextmanager
def announcing_failure(workspace: Workspace, what: str) -> Iterator[Attempt]:
    """Send a notice if the block fails, unless a flow has begun, which then sends its own."""
    attempt = Attempt()
    try:
        yield attempt
    except Exception as error:
        if not (attempt.run and attempt.run.flow_run_id):
            _announce(workspace, what, error)
        raise


def _announce(workspace: Workspace, what: str, error: Exception) -> None:
    """Use Prefect if it is there or holds an address. Its absence may be the very failure."""
    notices = [failure_notice(workspace, what, error)]
    needs_secret = any(each.secret for each in recipients(workspace)[0].values())
    with ExitStack() as stack:
        with suppress(BerthwiseError):
            if needs_secret or has_server(workspace):
                stack.enter_context(prefect_server(workspace))
                from .notices import announce

                announce(workspace, lambda: notices)
                return
        post(workspace, notices)
