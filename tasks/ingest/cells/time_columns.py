"""Gives each time column of a table a parser in the zone that the file states, or a default."""

from collections.abc import Iterable

from ....schemas.errors import InputError
from ....schemas.settings.mapping import TIME_FIELDS
from ..headers import Column
from ..readers.text_table import TextTable
from .parsers import CellParser
from .timestamps import TimestampParser
from .titles import stated_day, stated_zone
from .zones import resolve_zone, split_zone

_REQUIRED = ("time", "observed_at", "level_at", "valid_at", "closed_from")
"""The times without which a row says nothing, so that TBC there rejects it."""


def local_times(
    table: TextTable,
    columns: dict[str, Column],
    fields: Iterable[str],
    timestamps: TimestampParser,
    port_zone: str,
    default: str | None = None,
) -> tuple[dict[str, CellParser], list[str]]:
    """Return a parser for each field that is a time, and a note of the zones that were assumed.

    A time whose zone neither the file nor the mapping gives is in `default`, or else the port's.
    """
    given = timestamps.mapping.timezone
    timestamps.local = given if given and not given.startswith(("UTC", "Etc/")) else port_zone
    timestamps.title_day, timestamps.file_order = stated_day(table.preamble), table.date_order
    by_field, headers = {}, dict[str, list[str]]()
    for field in (field for field in fields if field in TIME_FIELDS):
        column = columns.get(field)
        zone = column_zone(table, column, given, port_zone) or default or port_zone
        by_field[field] = timestamps.parser(zone, field in _REQUIRED)
        if column:
            headers.setdefault(zone, []).append(table.header[column.position])
    said = " and ".join(
        f"{zone} ({', '.join(names)})" if len(headers) > 1 else zone
        for zone, names in headers.items()
    )
    return by_field, [f"Times without an offset were read as {said}."] if said else []


def column_zone(
    table: TextTable, column: Column | None, given: str | None, port_zone: str
) -> str | None:
    """Return the zone in a column's header, else in the table's title, else the `given` one."""
    if column is None:
        return given
    places = [place for place in (column.position, column.date_position) if place is not None]
    in_headers = [split_zone(table.header[place])[1] for place in places]
    stated = next(filter(None, [*in_headers, column.zone]), None) or stated_zone(table.preamble)
    if not stated:
        return given
    if zone := resolve_zone(stated, given or port_zone) or given:
        return zone
    raise InputError(
        f"{table.where}: its times are in {stated!r}, which is not a zone of {port_zone} and has "
        "no one meaning elsewhere. Add --timezone, such as --timezone Asia/Kolkata."
    )
