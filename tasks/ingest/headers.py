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
from .cells.zones import split_zone
from .readers.text_table import TextTable
from .words import header_key, header_words, plain_words

Names = Mapping[str, Iterable[str]]
"""The header names that each field may have, with the preferred name first."""

SHARED_NAMES = {
    field: header_words("calls", "certain")[field]
    for field in ("vessel_name", "imo", "known_at", "length_m", "draught_m")
}
"""The header names of the fields that calls and charters both have."""

METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "mtr", "metric"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "english"), 0.3048),
    **dict.fromkeys(("cm", "centimeters", "centimetres"), 0.01),
    **dict.fromkeys(("metros", "mts", "米", "公尺"), 1.0),
    **dict.fromkeys(("pieds", "pies", "pes"), 0.3048),
    "dm": 0.1,
    "mm": 0.001,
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
_UNITS["nm"] = {
    **dict.fromkeys(("nm", "nmi", "nauticalmiles"), 1.0),
    **dict.fromkeys(("mi", "sm", "statutemiles"), 1.609344 / 1.852),
    "km": 1 / 1.852,
    **{unit: metres / 1852 for unit, metres in METRES.items()},
}
_UNITS["t"] = _UNITS["tonnes"]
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


class MissingColumns(InputError):
    """A table lacks a column that it needs. It carries what a mapping for the table starts from."""

    def __init__(
        self, message: str, found: Mapping[str, Column] | None = None, lacking: Iterable[str] = ()
    ) -> None:
        # The defaults let a worker process pickle it.
        super().__init__(message)
        self.found, self.lacking = dict(found or {}), list(lacking)


@lru_cache(maxsize=4096)
def _name_unit_splits(name: str) -> tuple[tuple[str, str], ...]:
    """List each way to split a header into a name and a unit.

    A dotted path is also known by its last one or two steps.
    """
    steps = name[:200].split(".")
    readings: list[tuple[str, str]] = []
    for path in dict.fromkeys((name[:200], " ".join(steps[-2:]), steps[-1])):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?=x10+\b))", " ", path.replace("*", "x"))
        words = plain_words(spaced).split()
        # A unit may be given twice, as in "length_m (m)".
        words = words[:-1] if words[-2:-1] == words[-1:] else words
        fillers = _ranks(header_words("times")["filler"])
        brief = [w for n, w in enumerate(words) if w not in fillers or n in (0, len(words) - 1)]
        for each in (words, brief):
            readings += [("".join(each[:n]), "".join(each[n:])) for n in range(len(each), 0, -1)]
    return tuple(dict.fromkeys(readings))


@lru_cache(maxsize=4096)
def _stems(key: str, part: str) -> tuple[tuple[str, int], ...]:
    """List what is left of a name without a word for "date" or "time", with that word's rank."""
    return tuple(
        (stem, rank)
        for word, rank in _ranks(header_words("times")[part]).items()
        for stem in (key.removesuffix(word), key.removeprefix(word))
        if stem and stem != key
    )


@lru_cache(maxsize=1024)
def _ranks(names: tuple[str, ...]) -> dict[str, int]:
    return {key: rank for rank, key in enumerate(dict.fromkeys(map(header_key, names)))}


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


def named_unit(field: str, unit: str) -> bool:
    """Say whether the field may be in this unit, or in this zone if it is a time."""
    has_zone = field in TIME_FIELDS and split_zone(f"time ({unit})")[1]
    return bool(has_zone or _with_unit(field, 0, header_key(unit) or unit))


def unit_in_cells(field: str) -> str | None:
    """Return a pattern that matches the field's own unit at the end of a cell."""
    own = [unit for unit, scale in _units_of(field).items() if unit and scale == 1]
    return rf"(?i)\s*({'|'.join(own)})$" if own else None


def _units_of(field: str) -> Mapping[Any, float]:
    return _UNITS.get("tonnes" if field.startswith("tonnes") else field.rpartition("_")[2], {})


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


def position_of(header: list[str], name: str) -> int | None:
    """Return the position of the column that a mapping means by this name."""
    keys = [header_key(text) for text in header]
    if name in header:
        return header.index(name)
    return keys.index(header_key(name)) if header_key(name) in keys else None


def find_columns(
    header: list[str],
    names: Names,
    mapped: Mapping[str, str],
    beside: Mapping[str, Column] | None = None,
) -> dict[str, Column]:
    """Take the mapping's columns, then give each other field the free column that is best named.

    The columns in `beside` were found earlier. They are kept as they are, and are in the result.
    """
    whole, times, dates = _indexes(header)
    found, beside = dict(beside or {}), beside or {}

    def first(field: str, index: _Index, candidates: Iterable[str]) -> Column | None:
        ranks = _ranks(tuple(candidates))
        taken = {column.position for column in found.values()}
        columns = (
            _with_unit(field, position, unit)
            for name in sorted(ranks.keys() & index.keys(), key=ranks.__getitem__)
            for _, position, unit in sorted(index[name], key=lambda each: each[0])
            if position not in taken
        )
        return next(filter(None, columns), None)

    for field, name in mapped.items():
        if field not in beside and (at := position_of(header, name)) is not None:
            units = [_with_unit(field, at, u) for _, u in _name_unit_splits(header[at]) if u]
            found[field] = next(filter(None, reversed(units)), Column(at))
    for field, own in names.items():
        if field in beside:
            continue
        if field not in TIME_FIELDS:
            if field not in found and (column := first(field, whole, own)):
                found[field] = column
            continue
        if field in found:
            splits = _name_unit_splits(split_zone(mapped[field])[0])
            keys = [key for key, unit in splits if not unit]
            own = [*(stem for key in keys for stem, _ in _stems(key, "time")), *keys]
        elif column := first(field, times, own):
            found[field] = column
        # A call's arrival and departure may be on different days, so neither takes a bare date.
        bare = ["date"] if field in ("time", "observed_at", "level_at", "valid_at") else []
        date = first(field, dates, own) or first(field, whole, bare)
        if date and (column := found.get(field)):
            found[field] = replace(
                column, zone=column.zone or date.zone, date_position=date.position
            )
        elif date:
            found[field] = date
    return found


_Index = dict[str, list[tuple[int, int, str]]]
"""The columns that have each name, as the rank of the spelling, the position and the unit."""


def _indexes(header: list[str]) -> tuple[_Index, _Index, _Index]:
    """Index a header by its whole names, by the names of its times, and by those of its dates."""
    whole, times, dates = _Index(), _Index(), _Index()
    for position, text in sorted(enumerate(header), key=lambda each: each[1].count(".")):
        readings = _name_unit_splits(text)
        for name, unit in readings:
            whole.setdefault(name, []).append((0, position, unit))
        for name, unit in (*readings, *_without_zone(text)):
            times.setdefault(name, []).append((-1, position, unit))
            for index, part in ((times, "time"), (dates, "date")):
                for stem, rank in _stems(name, part):
                    index.setdefault(stem, []).append((rank, position, unit))
    return whole, times, dates


@lru_cache(maxsize=4096)
def _without_zone(text: str) -> tuple[tuple[str, str], ...]:
    name, zone = split_zone(text)
    return _name_unit_splits(name) if zone else ()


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
    absent = {f: name for f, name in mapped.items() if position_of(table.header, name) is None}
    lacking = [any_of for any_of in needs if not any(field in found for field in any_of)]
    firsts = [fields[0] for fields in lacking]
    for field, name in absent.items():
        fault = f"no column {name!r}, which the mapping gives for {field}"
        if any(field in any_of for any_of in lacking):
            message = f"{table.where}: {fault}. {suggest(name, filter(None, table.header))}"
            raise MissingColumns(message, found, firsts)
        outcome = "It was found by name" if field in found else "It is left empty"
        table.notes.append(f"The file has {fault}. {outcome}.")
    if lacking:
        understood = {field: table.header[column.position] for field, column in found.items()}
        start = tomlkit.dumps({"columns": understood}).splitlines()
        start += [f'{field} = "?"' for field in firsts]
        raise MissingColumns(
            f"{table.where}: no column for {', nor '.join(map(' or '.join, lacking))} in "
            f"{shown!r}. Rename the columns, or put their names in a mapping such as this, and "
            f"give it with --mapping:\n\n{opening}" + "\n".join(start),
            found,
            firsts,
        )
    keys = [header_key(name) for name in table.header]
    for field, column in found.items():
        name = table.header[column.position]
        if table.header.count(name) > 1 or (
            field not in mapped and keys.count(header_key(name)) > 1
        ):
            raise InputError(f"{table.where}: two columns are named {name!r}. Rename one.")


def unread_columns(table: TextTable, found: Mapping[str, Column]) -> list[int]:
    used = {n for column in found.values() for n in (column.position, column.date_position)}
    return [n for n, name in enumerate(table.header) if name and n not in used | table.used]


def column_title(table: TextTable, column: Column) -> str:
    places = (column.date_position, column.position)
    return " with ".join(table.header[place] for place in places if place is not None)


def describe_columns(table: TextTable, found: Mapping[str, Column]) -> list[str]:
    if table.feed:
        return [f"Read as {table.feed}."]
    unread = [table.header[place] for place in unread_columns(table, found)]
    renamed = [
        f"{column_title(table, column)} as {field}"
        + (f" (times {column.scale:.4g})" if column.scale not in (None, 1) else "")
        for field, column in found.items()
        if header_key(table.header[column.position]) != header_key(field)
        and (field != "vessel_subtype" or column != found.get("vessel_type"))
    ]
    notes = [f"Read {', '.join(renamed)}."] if renamed else []
    notes += [f"Columns not read: {', '.join(unread)[:1000]}."] if unread else []
    if table.header_line > 1:
        notes.append(f"The header is line {table.header_line}; what is above it is not a row.")
    return notes
