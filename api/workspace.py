"""Makes and opens workspaces."""

from collections.abc import Sequence
from pathlib import Path

from ..warehouse.database import writing
from .base import FilePath, Folder
from .calls import CallMethods
from .closures import ClosureMethods
from .drafts import DraftMethods
from .history import HistoryMethods
from .loading import LoadMethods
from .monitoring import MonitoringMethods
from .planning import PlanMethods
from .queries import QueryMethods
from .sheets import SheetMethods
from .versions import VersionMethods


class Workspace(
    LoadMethods,
    CallMethods,
    ClosureMethods,
    DraftMethods,
    HistoryMethods,
    MonitoringMethods,
    PlanMethods,
    SheetMethods,
    VersionMethods,
    QueryMethods,
):
    """A port's folder. It holds no connection, so it blocks no flow and needs no closing.

    `Workspace(folder)` is the same as `open_workspace(folder)`. Any method may raise `InputError`
    for a fault in `port.toml`, and one that writes may raise `RetryableError` if another writer
    holds the warehouse for too long.
    """


def open_workspace(folder: FilePath = ".") -> Workspace:
    """Open a workspace.

    Args:
        folder: The folder that holds `port.toml`.

    Returns:
        The workspace.

    Raises:
        InputError: The folder is not a workspace.
    """
    return Workspace(folder)


def create_workspace(
    folder: FilePath,
    *,
    timezone: str,
    name: str | None = None,
    bbox: Sequence[float] | None = None,
    pilot_boarding: Sequence[float] | None = None,
) -> Workspace:
    """Make a workspace: a commented `port.toml`, an inbox and an empty warehouse.

    Args:
        folder: Where it goes. The folder is made if need be.
        timezone: The port's zone, such as "Asia/Tokyo".
        name: The port's name. None means the folder's name.
        bbox: West, south, east and north, in degrees. AIS positions outside are skipped.
        pilot_boarding: The latitude and the longitude at which pilots board.

    Returns:
        The new workspace.

    Raises:
        InputError: The folder is a workspace already, or a setting is not valid.
    """
    made = Folder.create(
        Path(folder), name=name, timezone=timezone, bbox=bbox, pilot_boarding=pilot_boarding
    )
    with writing(made):
        pass
    return Workspace(made.root)
