"""Copy the berths of `port.toml` into the warehouse, for the view `berths`."""

from functools import lru_cache
from statistics import fmean

from duckdb import DuckDBPyConnection as Connection

from ..schemas.errors import InputError
from ..schemas.settings.places import Berth
from .workspace import Workspace

Row = tuple[object, ...]


def changed_berths(connection: Connection, workspace: Workspace) -> list[Row] | None:
    """Return the rows that `port.toml` now gives, or None if the stored ones stand.

    They also stand while `port.toml` is wrong, so that a run which fails on it can be recorded.
    """
    try:
        rows = _listed(workspace, workspace.settings.read_bytes())
    except (InputError, OSError):
        return None
    return None if rows == connection.execute("FROM internal.berths").fetchall() else rows


def refresh_berths(connection: Connection, workspace: Workspace) -> None:
    rows = changed_berths(connection, workspace)
    if rows is not None:
        connection.execute("DELETE FROM internal.berths")
    if rows:
        marks = ", ".join("?" * len(rows[0]))
        connection.executemany(f"INSERT INTO internal.berths VALUES ({marks})", rows)


@lru_cache(maxsize=1)
def _listed(workspace: Workspace, _settings: bytes) -> list[Row]:
    """Parse the settings only when their bytes have changed, since every commit asks."""
    return [_row(berth) for berth in workspace.port().berths]


def _row(berth: Berth) -> Row:
    corners = berth.points
    middle = [fmean(axis) for axis in zip(*corners, strict=True)] if corners else [None, None]
    return (
        berth.id,
        berth.terminal,
        list(berth.aliases),
        berth.length_m,
        berth.depth_m,
        berth.longest_seen_m,
        berth.slots,
        None if berth.transit is None else berth.transit.total_seconds() / 3600,
        *middle,
        berth.radius_m if berth.position else None,
    )
