"""Run an analyst's own query."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import duckdb

from ..schemas.errors import InputError
from .database import Connection, reading
from .schema import literal
from .workspace import Workspace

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
        found = connection.sql(text, params=parameters or None)
        if found is None:
            raise InputError(f"{text!r} gives no rows. Ask a query, such as SELECT.")
        return found.pl()


@contextmanager
def _asking(workspace: Workspace, text: str) -> Iterator[Connection]:
    timezone = workspace.port().timezone
    with reading(workspace) as connection:
        connection.execute(f"SET TimeZone = {literal(timezone)}")
        try:
            if not connection.extract_statements(text):
                raise InputError('The query is empty. Try "SHOW TABLES".')
            yield connection
        except duckdb.Error as error:
            raise InputError(
                f'{error}\nThe warehouse is read-only here, and "SHOW TABLES" lists what it holds.'
            ) from error
