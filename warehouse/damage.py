"""Turn the errors that a missing or damaged file of positions causes into one clear message."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import duckdb
from duckdb import DuckDBPyConnection as Connection

from ..schemas.errors import InputError
from .position_files import PositionFile, faults, position_files
from .workspace import Workspace

_NOT_OF_FILES = (
    *(duckdb.ParserException, duckdb.CatalogException, duckdb.ConstraintException),
    *(duckdb.InterruptException, duckdb.PermissionException, duckdb.ConversionException),
)


class DamageError(InputError):
    """A file of the warehouse is missing or damaged."""

    @classmethod
    def of(cls, workspace: Workspace, found: Sequence[tuple[PositionFile, str]]) -> "DamageError":
        (file, fault), more = found[0], len(found) - 1
        others = f" Other files that are missing or damaged: {more:,}." if more else ""
        return cls(
            f"{workspace.store / file.path} {fault}. It holds positions of {file.day}.{others} "
            "Restore it from a backup, or run `berthwise check --repair` to read its source "
            "files again. `berthwise check` lists them."
        )


def require_whole(workspace: Workspace, files: Sequence[PositionFile], thorough: bool) -> None:
    if found := faults(workspace, files, thorough):
        raise DamageError.of(workspace, found)


@contextmanager
def naming_damage(connection: Connection, workspace: Workspace) -> Iterator[None]:
    """Raise `DamageError` in place of an error of DuckDB's that a damaged file explains."""
    try:
        yield
    except Exception as error:
        cause = error if isinstance(error, duckdb.Error | UnicodeDecodeError) else error.__cause__
        from_duckdb = isinstance(cause, duckdb.Error | UnicodeDecodeError)
        suspect = from_duckdb and not isinstance(cause, _NOT_OF_FILES)
        if suspect and (found := _suspects(connection, workspace, error)):
            raise DamageError.of(workspace, found) from error
        raise


def _suspects(
    connection: Connection, workspace: Workspace, error: Exception
) -> list[tuple[PositionFile, str]]:
    files: list[PositionFile] = []
    # The connection itself may be in a failed transaction.
    with suppress(duckdb.Error), connection.cursor() as other:
        files = position_files(other.execute("USE warehouse"))
    if isinstance(error.__cause__ or error, duckdb.BinderException):
        # A mistake in a query must not cost the reading of every file.
        return []
    # The Parquet reader does not always say which file it failed on.
    named = [file for file in files if file.path in str(error).replace("\\", "/")]
    return faults(workspace, files, thorough=False) or faults(workspace, named or files, True)
