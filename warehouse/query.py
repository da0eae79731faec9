"""An analyst's own query."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb

from ..schemas.errors import InputError
from .database import reading
from .schema import literal
from .workspace import Workspace


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


@contextmanager
def query(workspace: Workspace, text: str) -> Iterator[Rows]:
    """Run a read-only query, with times in the port's zone. Rows are fetched as they are read."""
    timezone = workspace.port().timezone
    with reading(workspace) as connection:
        connection.execute(f"SET TimeZone = {literal(timezone)}")
        try:
            if not connection.extract_statements(text):
                raise InputError('The query is empty. Try "SHOW TABLES".')
            connection.execute(text)
            batches = iter(lambda: connection.fetchmany(10_000), [])
            columns = [column[0] for column in connection.description or ()]
            yield Rows(columns, (row for batch in batches for row in batch))
        except duckdb.Error as error:
            raise InputError(
                f'{error}\nThe warehouse is read-only here, and "SHOW TABLES" lists what it holds.'
            ) from error
