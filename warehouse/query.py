"""Run an analyst's own query, which may read any file and write none."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from ..schemas.errors import InputError
from .database import Connection, reading
from .sql_text import literal
from .workspace import Workspace
from .write_guard import lock_settings, refuse_writes

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


@contextmanager
def query(workspace: Workspace, text: str) -> Iterator[Rows]:
    """Run a read-only query, with times in the port's zone. Rows are fetched as they are read."""
    with _asking(workspace, text) as connection:
        connection.execute(text)
        batches = iter(lambda: connection.fetchmany(10_000), [])
        columns = [column[0] for column in connection.description or ()]
        yield Rows(columns, (row for batch in batches for row in batch))


def frame(workspace: Workspace, text: str, parameters: dict[str, object]) -> "pl.DataFrame":
    """Run a read-only query, with times in the port's zone, and return all its rows as a frame."""
    with _asking(workspace, text) as connection:
        return _relation(connection, text, parameters).pl()


def write_parquet(workspace: Workspace, text: str, file: Path) -> int:
    """Run a read-only query, write its rows over a file, and count them."""
    with _asking(workspace, text) as connection:
        found = _relation(connection, text, {})
        # Every sum of integers is a HUGEINT, which DuckDB would round to a DOUBLE.
        columns = (
            duckdb.SQLExpression(
                f"#{place}::DECIMAL(38, 0)" if str(kind) == "HUGEINT" else f"#{place}"
            ).alias(name)
            for place, (name, kind) in enumerate(zip(found.columns, found.types, strict=True), 1)
        )
        found.project(*columns).write_parquet(str(file), compression="zstd", use_tmp_file=False)
        with file.open("rb") as written:
            from pyarrow.parquet import read_metadata

            return read_metadata(written).num_rows


def _relation(
    connection: Connection, text: str, parameters: dict[str, object]
) -> duckdb.DuckDBPyRelation:
    found = connection.sql(text, params=parameters or None)
    if found is None:
        raise InputError(f"{text!r} gives no rows. Ask a query, such as SELECT.")
    return found


@contextmanager
def _asking(workspace: Workspace, text: str) -> Iterator[Connection]:
    timezone = workspace.port().timezone
    with reading(workspace, fresh_berths=True) as connection:
        connection.execute(f"SET TimeZone = {literal(timezone)}")
        lock_settings(connection)
        try:
            if not connection.extract_statements(text):
                raise InputError('The query is empty. Try "SHOW TABLES".')
            refuse_writes(text)
            yield connection
        except duckdb.Error as error:
            raise InputError(
                f'{error}\nThe warehouse is read-only here, and "SHOW TABLES" lists what it holds.'
            ) from error
