"""Turn the rows of a query into dataclasses, and store such rows."""

import json
from dataclasses import fields
from typing import Any, TypeVar

from .database import Connection

Record = TypeVar("Record")


def records(
    connection: Connection, kind: type[Record], query: str, **parameters: object
) -> list[Record]:
    return [build(kind, row) for row in fetch(connection, query, **parameters)]


def fetch(connection: Connection, query: str, **parameters: object) -> list[dict[str, Any]]:
    rows = connection.execute(query, parameters or None).fetchall()
    names = [column[0] for column in connection.description or ()]
    return [dict(zip(names, row, strict=True)) for row in rows]


def build(kind: type[Record], row: dict[str, Any]) -> Record:
    """Fill each field from the column of its name, if there is one."""
    values = {f.name: row[f.name] for f in fields(kind) if f.name in row}  # pyright: ignore[reportArgumentType]
    return kind(**{name: tuple(v) if isinstance(v, list) else v for name, v in values.items()})


def insert_rows(connection: Connection, table: str, rows: list[dict[str, Any]]) -> None:
    """Send the rows as one JSON document, which DuckDB casts to the table's own types."""
    if not rows:
        return
    columns = connection.execute(f"DESCRIBE {table}").fetchall()
    types = {name: kind for name, kind, *_ in columns if name in rows[0]}
    document = json.dumps(rows, default=str)
    connection.execute(
        f"INSERT INTO {table} BY NAME SELECT unnest(row) "
        f"FROM (SELECT unnest(from_json_strict(?, '{json.dumps([types])}')) AS row)",
        [document],
    )
