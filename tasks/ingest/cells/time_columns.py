"""Parses the time columns of a port's own records, which are in its zone unless they name one."""

from collections.abc import Iterable

from ....schemas.settings.mapping import TIME_FIELDS
from ..headers import Column
from ..readers.text_table import TextTable
from .parsers import CellParser
from .timestamps import TimestampParser


def local_times(
    table: TextTable,
    columns: dict[str, Column],
    fields: Iterable[str],
    timestamps: TimestampParser,
    port_zone: str,
) -> tuple[dict[str, CellParser], list[str]]:
    """Return a parser for each field that is a time, and a note of the zones that were assumed."""
    by_field, headers = {}, dict[str, list[str]]()
    for field in (field for field in fields if field in TIME_FIELDS):
        column = columns.get(field)
        zone = timestamps.mapping.zone(column and column.zone, port_zone) or port_zone
        by_field[field] = timestamps.parser(zone)
        if column:
            headers.setdefault(zone, []).append(table.header[column.position])
    said = " and ".join(
        f"{zone} ({', '.join(names)})" if len(headers) > 1 else zone
        for zone, names in headers.items()
    )
    return by_field, [f"Times without an offset were read as {said}."] if said else []
