"""Finds each field's column by the names and units that people put in a header."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import tomlkit

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.mapping import TIME_FIELDS
from ...schemas.settings.places import name_key
from .readers.text_table import TextTable

Names = Mapping[str, Iterable[str]]
"""The header names that each field may have, with the preferred name first."""

SHARED_NAMES = {
    "vessel_name": ("vessel name", "ship name", "vessel", "ship", "name"),
    "imo": ("imo", "imo number", "imo no"),
    "known_at": ("known at", "updated at", "reported at", "announced at", "last updated"),
    "length_m": ("length", "loa", "length overall"),
    "draught_m": ("draught", "draft"),
}
"""The header names of the fields that calls and charters both have."""

METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "mtr", "metric"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "english"), 0.3048),
    **dict.fromkeys(("cm", "centimeters", "centimetres"), 0.01),
    "dm": 0.1,
}
_KNOTS = {
    **dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), 1.0),
    **dict.fromkeys(("kmh", "kph", "kmph"), 1 / 1.852),
    **dict.fromkeys(("ms", "mps"), 3.6 / 1.852),
    "mph": 1.609344 / 1.852,
}
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd", "decimaldegrees", "wgs84"), 1.0)
_HOURS = dict.fromkeys(("h", "hr", "hrs", "hours"), 1.0) | {"min": 1 / 60, "minutes": 1 / 60}
_UNITS: dict[str, Mapping[Any, float]] = {"m": METRES, "kn": _KNOTS, "h": _HOURS | {"days": 24.0}}
_UNITS |= dict.fromkeys(("deg", "latitude", "longitude"), _DEGREES)
_UNITS["laydays"] = dict.fromkeys(("d", "days"), 1.0) | {u: h / 24 for u, h in _HOURS.items()}
_UNITS["tonnes"] = dict.fromkeys(("t", "mt", "tonnes"), 1.0) | {"kt": 1000.0}
_UNITS["day"] = {
    f"{currency}{per}{period}": scale
    for currency in ("", "usd", "eur", "gbp")
    for per in ("", "per")
    for period, scale in (("day", 1.0), ("d", 1.0), ("hour", 24.0), ("hr", 24.0), ("h", 24.0))
}
ZONES = {
    **dict.fromkeys(("utc", "gmt", "z", "zulu"), "UTC"),
    **dict.fromkeys(("lt", "local", "localtime", "lstldt"), "local"),
    "lst": "standard",
}


@dataclass(frozen=True)
class Column:
    position: int
    scale: float | None = None
    """The factor that converts to the field's unit, if the header names a unit."""
    zone: str | None = None
    """The zone that the header names, if any: "UTC", "local" or "standard"."""
    date_position: int | None = None
    """The position of the date's column, if this column holds only the time of day."""


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(name)).lower()


@lru_cache(maxsize=4096)
def _name_unit_splits(name: str) -> tuple[tuple[str, str], ...]:
    """List each way to split a header into a name and a unit.

    A dotted path is also known by its last one or two steps.
    """
    steps = name[:200].split(".")
    readings: list[tuple[str, str]] = []
    for path in dict.fromkeys((name[:200], " ".join(steps[-2:]), steps[-1])):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?=x10+\b))", " ", path.replace("*", "x"))
        words = [header_key(word) for word in re.split(r"[\W_]+", spaced)]
        words = [word for word in words if word]
        # A unit may be given twice, as in "length_m (m)".
        words = words[:-1] if words[-2:-1] == words[-1:] else words
        readings += [("".join(words[:n]), "".join(words[n:])) for n in range(len(words), 0, -1)]
    return tuple(readings)


def _with_unit(field: str, position: int, unit: str) -> Column | None:
    """Return the column, or None if the field cannot have this unit."""
    if not unit:
        return Column(position)
    if field in TIME_FIELDS:
        return Column(position, zone=ZONES[unit]) if unit in ZONES else None
    units = _units_of(field)
    unit, tenths = re.fullmatch(r"(.*?)(?:x(10+))?", unit).groups()  # pyright: ignore
    scale = units.get(unit) if unit or not units else 1.0
    return Column(position, scale / int(tenths or 1)) if scale else None


def unit_in_cells(field: str) -> str | None:
    """Return a pattern that matches the field's own unit at the end of a cell."""
    own = [unit for unit, scale in _units_of(field).items() if unit and scale == 1]
    return rf"(?i)\s*({'|'.join(own)})$" if own else None


def _units_of(field: str) -> Mapping[Any, float]:
    return _UNITS.get(field.rpartition("_")[2], {})


def with_units(header: list[str], below: list[str]) -> list[str] | None:
    """Join the header to the row below it, or return None unless that row holds only units."""
    keys = [header_key(cell) for cell in below]
    known = {*ZONES, *(unit for units in _UNITS.values() for unit in units)}
    # Units of columns that are not read, such as tonnes, may stand among them.
    if not known & set(keys) or any(len(key) > 12 or re.search(r"\d", key) for key in keys):
        return None
    units = dict(enumerate(keys))
    return [
        f"{name} ({units[n]})" if units.get(n) in known else name for n, name in enumerate(header)
    ]


def find_columns(header: list[str], names: Names, mapped: Mapping[str, str]) -> dict[str, Column]:
    """Take the mapping's columns, then give each other field the free column that is best named."""
    by_name: dict[str, list[tuple[int, str]]] = {}
    for position, text in sorted(enumerate(header), key=lambda each: each[1].count(".")):
        for name, unit in _name_unit_splits(text):
            by_name.setdefault(name, []).append((position, unit))
    found: dict[str, Column] = {}

    def first(field: str, candidates: Iterable[str]) -> Column | None:
        taken = {column.position for column in found.values()}
        columns = (
            _with_unit(field, position, unit)
            for name in candidates
            for position, unit in by_name.get(header_key(name), ())
            if position not in taken
        )
        return next(filter(None, columns), None)

    for field, name in mapped.items():
        exact = [n for n, text in enumerate(header) if text == name]
        exact += [n for n, text in enumerate(header) if header_key(text) == header_key(name)]
        if exact:
            units = [
                _with_unit(field, exact[0], u) for _, u in _name_unit_splits(header[exact[0]]) if u
            ]
            found[field] = next(filter(None, reversed(units)), Column(exact[0]))
    for field, own in names.items():
        if field not in TIME_FIELDS:
            if field not in mapped and (column := first(field, own)):
                found[field] = column
            continue
        stems = [header_key(name) for name in ([mapped[field]] if field in mapped else own)]
        stems = [stem.removesuffix("time") or stem for stem in stems] if field in mapped else stems
        whole = (stem + end for stem in stems for end in ("", "datetime", "time"))
        column = found.get(field) if field in mapped else first(field, whole)
        # A call's arrival and departure may be on different days, so neither takes a bare date.
        bare = ["date"] if field in ("time", "observed_at", "level_at") else []
        date = first(field, [*(f"{stem}date" for stem in stems), *bare])
        if column and date:
            found[field] = replace(
                column, zone=column.zone or date.zone, date_position=date.position
            )
        elif only := column or (None if field in mapped else date):
            found[field] = only
    return found


def require_columns(
    table: TextTable,
    found: Mapping[str, Column],
    mapped: Mapping[str, str],
    needs: Iterable[tuple[str, ...]],
    opening: str = "",
) -> None:
    """Refuse a table without one column from each of `needs`, or with a column twice."""
    shown = table.delimiter.join(table.header)[:300]
    if "\ufffd" in shown and len(found) < max(2, len(mapped)):
        raise InputError(f"{table.where}: {shown!r} is not UTF-8. Add --encoding.")
    for field, name in mapped.items():
        if field not in found:
            raise InputError(
                f"{table.where}: no column {name!r}, which the mapping gives for {field}. "
                f"{suggest(name, table.header)}"
            )
    if lacking := [any_of for any_of in needs if not any(field in found for field in any_of)]:
        understood = {field: table.header[column.position] for field, column in found.items()}
        start = tomlkit.dumps({"columns": understood}).splitlines()
        start += [f'{fields[0]} = "?"' for fields in lacking]
        raise InputError(
            f"{table.where}: no column for {', nor '.join(map(' or '.join, lacking))} in "
            f"{shown!r}. Rename the columns, or put their names in a mapping such as this, and "
            f"give it with --mapping:\n\n{opening}" + "\n".join(start)
        )
    keys = [header_key(name) for name in table.header]
    for field, column in found.items():
        name = table.header[column.position]
        if table.header.count(name) > 1 or (
            field not in mapped and keys.count(header_key(name)) > 1
        ):
            raise InputError(f"{table.where}: two columns are named {name!r}. Rename one.")


def describe_columns(table: TextTable, found: Mapping[str, Column]) -> list[str]:
    if table.feed:
        return [f"Read as {table.feed}."]
    used = {n for column in found.values() for n in (column.position, column.date_position)}
    unread = [name for n, name in enumerate(table.header) if name and n not in used]
    renamed = [
        f"{table.header[column.position]} as {field}"
        + (f" (times {column.scale:.4g})" if column.scale not in (None, 1) else "")
        for field, column in found.items()
        if header_key(table.header[column.position]) != header_key(field)
    ]
    notes = [f"Read {', '.join(renamed)}."] if renamed else []
    notes += [f"Columns not read: {', '.join(unread)[:1000]}."] if unread else []
    if table.header_line > 1:
        notes.append(f"The header is line {table.header_line}; what is above it is not a row.")
    return notes
