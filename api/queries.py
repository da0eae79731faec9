"""The methods that query the warehouse."""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from ..schemas.errors import InputError
from ..tasks.export.destination import format_of
from ..warehouse.query import Rows, frame, query
from .base import FilePath, WorkspaceBase

if TYPE_CHECKING:
    import polars as pl


class QueryMethods(WorkspaceBase):
    def query(self, sql: str, /, **parameters: object) -> pl.DataFrame:
        """Run a read-only query on the warehouse as it was last committed.

        Args:
            sql: A query in DuckDB's SQL, in which `$name` stands for a parameter.
            **parameters: The value of each `$name`.

        Returns:
            The rows, with times in the port's zone.

        Raises:
            InputError: The query is not valid, or would change the warehouse or write a file.
        """
        return frame(self._folder, sql, parameters)

    def stream_query(self, sql: str) -> AbstractContextManager[Rows]:
        """Run a read-only query whose rows need not fit in memory.

        Args:
            sql: A query in DuckDB's SQL.

        Returns:
            A context manager that gives the names of the `columns`, and the `rows` one by one.

        Raises:
            InputError: The query is not valid, or would change the warehouse or write a file.
        """
        return query(self._folder, sql)

    def save_query(self, sql: str, output: FilePath, *, format: str | None = None) -> int:
        """Write the rows of a read-only query to a file, whole or not at all.

        Args:
            sql: A query in DuckDB's SQL.
            output: The file, which is replaced.
            format: "csv" or "parquet". None means the one that the file's suffix names.

        Returns:
            The number of rows.

        Raises:
            InputError: The query or the format is not valid, or the file may not be written.
        """
        from ..tasks.export.query import save_query

        if (format or Path(output).suffix[1:]).lower() not in ("csv", "parquet"):
            raise InputError(
                f"--output writes CSV or Parquet, and {output} would be neither. "
                "Leave out --format, and end the name in .csv or .parquet."
            )
        return save_query(self._folder, sql, format_of(format, Path(output)), Path(output))
