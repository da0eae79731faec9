"""Parses the time columns of a port's own records, which are in its zone unless they name one."""

from collections.abc import Iterable

from ....schemas.settings.mapping import TIME_FIELDS
from ..columns import Column
from ..readers.table import Table
from .fields import Field
from .timestamps import TimestampParser


def local_times(
    table: Table,
    columns: dict[str, Column],
    fields: Iterable[str],
    clock: TimestampParser,
    port_zone: str,
) -> tuple[dict[str, Field], list[str]]:
    """Return a parser for each field that is a time, and a note of the zones that were assumed."""
    readers, headers = {}, dict[str, list[str]]()
    for field in (field for field in fields if field in TIME_FIELDS):
        column = columns.get(field)
        zone = clock.mapping.zone(column and column.zone, port_zone) or port_zone
        readers[field] = clock.field(zone)
        if column:
            headers.setdefault(zone, []).append(table.header[column.position])
    said = " and ".join(
        f"{zone} ({', '.join(names)})" if len(headers) > 1 else zone
        for zone, names in headers.items()
    )
    return readers, [f"Times without an offset were read as {said}."] if said else []
