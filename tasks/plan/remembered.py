"""Keeps the last demand that was read, for a planner who tries one move after another.

Reading it takes most of the time that a small plan takes, and a pin does not change it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from threading import RLock

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.history import derived_from
from ...warehouse.loads import load_ids
from ...warehouse.workspace import Workspace
from .demand import Demand

_wanted = ContextVar("remembering", default=False)
_last: list[tuple[object, Demand]] = []
_in_use = RLock()


@contextmanager
def remembering_demand() -> Iterator[None]:
    """Let the plans made in this block share a demand with the last such block."""
    with _in_use:
        token = _wanted.set(True)
        try:
            yield
        finally:
            _wanted.reset(token)


def is_remembering() -> bool:
    """Say whether a demand may have come from memory, which leaves no temporary tables."""
    return _wanted.get()


def remembered(
    read: Callable[[Connection, Port, datetime, datetime], Demand],
    workspace: Workspace,
    connection: Connection,
    port: Port,
    span: tuple[datetime, datetime],
) -> Demand:
    """Read a demand, unless the last one is to be remembered and came from the same inputs."""
    if not _wanted.get():
        return read(connection, port, *span)
    inputs = (read, workspace, load_ids(connection), derived_from(connection), port, span)
    if not _last or _last[0][0] != inputs:
        _last[:] = [(inputs, read(connection, port, *span))]
    return _last[0][1]
