"""Finds the columns of an AIS table where their names alone are not enough."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import polars as pl

from ..headers import Column, Names, find_columns
from ..readers.text_table import Batch, TextTable

_OF_A_POSITION = ("observed_at", "speed_kn", "course_deg", "heading_deg", "nav_status")
_SENTENCE = r"[!$][A-Z-]{2}VD[MO],\d"
_POINT = r"(?i)^\s*(?:SRID=\d+;)?POINT\b"
_HEMISPHERES = {"latitude": ("N|NORTH", "S|SOUTH"), "longitude": ("E|EAST", "W|WEST")}
_SIDES_NAMED = re.compile(r"(?<=[\W_])([NSEW])(?:ORTH|OUTH|AST|EST)?(?![^\W_])")
_SAMPLE_ROWS = 1000


def ais_columns(
    table: TextTable, names: Names, mapped: Mapping[str, str], notes: list[str]
) -> tuple[TextTable, dict[str, Column]]:
    """Return the table as it is to be read, and the column of each field in it."""
    table, sample = _with_sample(table)
    columns = find_columns(table.header, names, mapped)
    if "mmsi" in columns and "vessel_ref" not in mapped:
        columns.pop("vessel_ref", None)
    point = columns.pop("point", None)
    sides = {field: columns.pop(f"{field}_side", None) for field in _HEMISPHERES}
    if not columns.keys() & _HEMISPHERES.keys():
        if sentences := _holding(sample, _SENTENCE):
            # pyais is slow to import, and most files do not need it.
            from ..readers.nmea import embedded_nmea_table

            beside = _nearest(table.header, names, mapped, "observed_at", sentences[0])
            table = embedded_nmea_table(table, sentences, beside)
            return table, find_columns(table.header, names, {"observed_at": table.header[-1]})
        if point := point or next(map(Column, _holding(sample, _POINT)), None):
            columns |= dict.fromkeys(_HEMISPHERES, point)
    if not columns.keys() >= _HEMISPHERES.keys():
        return table, columns
    if any("." in name for name in table.header):
        columns |= _by_nearness(table.header, names, mapped, columns)
    return _with_hemispheres(table, sample, columns, sides, notes), columns


def _with_sample(table: TextTable) -> tuple[TextTable, pl.DataFrame]:
    """Return the table, still whole, and its first rows."""
    first = next(table.batches, None)
    if first is None:
        return table, pl.DataFrame()
    sample = first.cells.drop("line").head(_SAMPLE_ROWS)
    return replace(table, batches=chain(iter([first]), table.batches)), sample


def _holding(sample: pl.DataFrame, pattern: str) -> list[int]:
    return [int(cells.name) for cells in sample if cells.str.contains(pattern).any()]


def _by_nearness(
    header: list[str], names: Names, mapped: Mapping[str, str], columns: dict[str, Column]
) -> Iterator[tuple[str, Column]]:
    """Yield the columns that belong with the position, as a record may have several times."""
    for field in _OF_A_POSITION:
        if column := _nearest(header, names, mapped, field, columns["latitude"].position):
            yield field, column
    voyage = columns.get("eta") or columns.get("destination")
    if voyage and "voyage_at" not in columns and "." in (path := header[voyage.position]):
        parent = path.rpartition(".")[0]
        siblings = [name if name.rpartition(".")[0] == parent else "" for name in header]
        said = find_columns(siblings, {"observed_at": names["observed_at"]}, {}).get("observed_at")
        if said and not header[columns["latitude"].position].startswith(f"{parent}."):
            yield "voyage_at", said


def _nearest(
    header: list[str], names: Names, mapped: Mapping[str, str], field: str, anchor: int
) -> Column | None:
    """Return the mapping's column for a field, or else the one nearest by path to `anchor`."""
    if field in mapped:
        return find_columns(header, {field: names[field]}, {field: mapped[field]}).get(field)
    steps = header[anchor].split(".")[:-1]
    free = [name if name not in mapped.values() else "" for name in header]
    for depth in range(len(steps), -1, -1):
        prefix = "".join(f"{step}." for step in steps[:depth])
        below = [name if name.startswith(prefix) else "" for name in free]
        beside = [name if name.count(".") == depth else "" for name in below]
        for own in (beside, below):
            if column := find_columns(own, {field: names[field]}, {}).get(field):
                return column
    return None


def _with_hemispheres(
    table: TextTable,
    sample: pl.DataFrame,
    columns: dict[str, Column],
    named: dict[str, Column | None],
    notes: list[str],
) -> TextTable:
    """Put into each coordinate's cell the hemisphere that another column, or its header, gives."""
    adjacent = {field: _side_next_to(sample, field, columns[field]) for field in _HEMISPHERES}
    joined = []
    for field, (_, negative) in _HEMISPHERES.items():
        position = columns[field].position
        # One unnamed column of S may be anything, such as a mark for satellite.
        if column := named[field] or (adjacent[field] if all(adjacent.values()) else None):
            side = pl.col(str(column.position)).str.strip_chars().str.to_uppercase()
            side = side.str.replace(r"^(N|S|E|W)(?:ORTH|OUTH|AST|EST)$", "$1")
            columns[f"{field}_side"] = column
        elif _SIDES_NAMED.findall(table.header[position].upper()) == [negative[0]]:
            side = pl.lit(negative[0])
            notes.append(f"{table.header[position]} was read as degrees {negative[2:].lower()}.")
        else:
            continue
        cell = pl.col(str(position)).str.strip_chars()
        unsigned = pl.when(side == negative[0]).then(cell.str.strip_prefix("-")).otherwise(cell)
        lacks_side = cell.str.contains(r"^[^NSEW]*\d[^NSEW]*$") & (side != "")
        with_side = pl.when(lacks_side).then(pl.concat_str(unsigned, side, separator=" "))
        joined.append(with_side.otherwise(cell).alias(str(position)))

    def with_sides(batch: Batch) -> Batch:
        return replace(batch, cells=batch.cells.with_columns(joined))

    return replace(table, batches=map(with_sides, table.batches)) if joined else table


def _side_next_to(sample: pl.DataFrame, field: str, coordinate: Column) -> Column | None:
    """Return the column beside a coordinate's if most of its cells are that one's hemispheres."""
    pattern = rf"(?i)^\s*(?:{'|'.join(_HEMISPHERES[field])})\s*$"
    for position in (coordinate.position + 1, coordinate.position - 1):
        if str(position) in sample.columns:
            matches = sample[str(position)].str.contains(pattern)
            if 2 * matches.sum() > matches.count():
                return Column(position)
    return None
