"""Make the warehouse's tables by numbered migrations, and install its views."""

import hashlib
from importlib.resources import files

from duckdb import CatalogException
from duckdb import DuckDBPyConnection as Connection

from ..schemas.errors import NewerFormatError
from .positions_view import link_positions
from .sql_text import literal as literal
from .sql_text import parquet_scan as parquet_scan
from .workspace import Workspace


def _scripts(folder: str) -> list[str]:
    found = files(__package__ or "").joinpath(folder).iterdir()
    in_order = sorted(found, key=lambda each: each.name)
    return [each.read_text("utf-8") for each in in_order if each.name.endswith(".sql")]


_MIGRATIONS = _scripts("migrations")
# Views and macros hold no data, so they are replaced whole and need no migration.
_VIEWS = "\n".join(_scripts("views"))
_VIEWS_SHA256 = hashlib.sha256(_VIEWS.encode()).hexdigest()


def require_known_version(connection: Connection, workspace: Workspace) -> None:
    if (version := _version(connection)) > len(_MIGRATIONS):
        raise NewerFormatError(
            f"The warehouse in {workspace.root} has format {version}, and this Berthwise reads up "
            f"to format {len(_MIGRATIONS)}. It was left untouched. Upgrade Berthwise."
        )


def older_format(connection: Connection) -> int | None:
    """Return the warehouse's format if it holds something and needs migrating."""
    version = _version(connection)
    return version if 0 < version < len(_MIGRATIONS) else None


def migrate(connection: Connection) -> None:
    done = _version(connection)
    for number, migration in enumerate(_MIGRATIONS[done:], start=done + 1):
        connection.execute(migration)
        connection.execute("INSERT INTO internal.migrations VALUES (?, now())", [number])
        connection.execute("DELETE FROM internal.views_made_for")


def is_current(connection: Connection, workspace: Workspace) -> bool:
    """Say whether the tables and views are this release's, and name the files' present paths."""
    return _version(connection) >= len(_MIGRATIONS) and views_are_current(connection, workspace)


def views_are_current(connection: Connection, workspace: Workspace) -> bool:
    return connection.execute("FROM internal.views_made_for").fetchall() == [_stamp(workspace)]


def install_views(connection: Connection, workspace: Workspace) -> None:
    """Make the positions view again, and the other views too if their text has changed."""
    made = connection.execute("SELECT sql_sha256 FROM internal.views_made_for").fetchall()
    link_positions(connection, workspace)
    if made != [(_VIEWS_SHA256,)]:
        connection.execute(_VIEWS)
    connection.execute("DELETE FROM internal.views_made_for")
    connection.execute("INSERT INTO internal.views_made_for VALUES (?, ?)", _stamp(workspace))


def _stamp(workspace: Workspace) -> tuple[str, str]:
    return str(workspace.root), _VIEWS_SHA256


def _version(connection: Connection) -> int:
    try:
        return connection.execute("SELECT max(version) FROM internal.migrations").fetchall()[0][0]
    except CatalogException:
        return 0
