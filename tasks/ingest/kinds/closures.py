"""Reads closures and reopenings of berths and channels, such as those that `close` writes."""

from functools import partial

from ....schemas.settings.mapping import Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.conditions import CLOSURE_ROWS
from ...closures.places import closable_places
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..headers import find_columns, require_columns
from ..known_at import with_known_at
from ..readers.text_table import TextTable
from ..validation import RowSpec

NAMES = {
    "place": ("place", "berth", "channel"),
    "closed_from": ("closed from",),
    "closed_until": ("closed until", "closed to", "until"),
    "reopened_at": ("reopened at",),
    "reason": ("reason",),
    "known_at": ("known at",),
}
_BEGINNINGS = ("closed_from", "reopened_at")


def is_complete(found: set[str]) -> bool:
    return "place" in found and not found.isdisjoint(_BEGINNINGS)


def closures_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    columns = find_columns(table.header, NAMES, mapping.columns)
    require_columns(table, columns, mapping.columns, [("place",), _BEGINNINGS])
    timestamps = TimestampParser(mapping)
    by_field, notes = local_times(table, columns, NAMES, timestamps, port.timezone)
    by_field |= {"place": parsers.TEXT, "reason": parsers.TEXT}
    # A berth may be named like an empty cell, as NA is.
    listed = {"place": set(closable_places(port))}
    shape = partial(with_known_at, mapping=mapping, port=port)
    return RowSpec(table, columns, by_field, CLOSURE_ROWS, timestamps, notes, shape, listed=listed)
