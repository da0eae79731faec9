"""Reads charter terms and cargo batches from one table, two sheets or two files."""

from dataclasses import replace

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping, YesNo
from ....schemas.settings.port import Port
from ....schemas.tables.charters import BATCH, CHARTER_ROWS, DETAILS, REVISION, STATUSES, TERMS
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..headers import SHARED_NAMES, Column, find_columns, header_key, require_columns
from ..readers.text_table import Batch, TextTable, as_one_batch
from ..validation import RowSpec, plausible_imo, zero_to_null

NAMES = {
    "charter_ref": ("charter ref", "charter id", "charter", "fixture", "voyage", "call ref"),
    **SHARED_NAMES,
    "status": ("status",),
    "arrival_at": ("arrival at", "arrival", "eta", "expected arrival"),
    "max_wait_h": ("max wait", "maximum wait"),
    "laydays": ("laydays", "laycan length"),
    "laytime_h": ("laytime", "allowed laytime", "laytime allowed"),
    "demurrage_per_day": ("demurrage", "demurrage rate"),
    "despatch_per_day": ("despatch", "despatch rate", "dispatch", "dispatch rate"),
    "terms": ("terms", "laytime terms", "calendar"),
    "tide_dependent": ("tide dependent", "tidal"),
    "positions": ("positions", "position", "allowed positions", "berths", "berth"),
    "batch_ref": ("batch ref", "batch id", "batch", "lot"),
    "tonnes": ("tonnes", "tons", "tonnage", "quantity"),
    "hangar": ("hangar", "shed", "stockpile"),
    "level": ("level", "loading level"),
    "available_at": ("available at", "available", "available from", "cargo ready"),
    "beam_m": ("beam", "breadth"),
    "departure_draught_m": (
        *("departure draught", "departure draft", "sailing draught", "sailing draft"),
        *("draught out", "draft out"),
    ),
    "shipping_line": ("shipping line", "operator"),
    "priority": ("priority",),
    "commodity": ("commodity", "cargo type", "product"),
}
KEYS = ("charter_ref", "vessel_name")
_STATUSES = {status: status for status in STATUSES} | {
    "fixed": "chartered",
    "alongside": "berthed",
    "departed": "sailed",
    "canceled": "cancelled",
}
_TERMS = {"SSHEX": "SSHEX", "SSHINC": "SSHINC", "SHINC": "SSHINC"}
_DEFAULT_UNITS = {
    "laytime_h": "hours",
    "max_wait_h": "hours",
    "laydays": "days",
    "demurrage_per_day": "money a day",
    "despatch_per_day": "money a day",
}


def is_complete(found: set[str]) -> bool:
    """Say whether these fields make a table of terms or a table of batches."""
    terms = "arrival_at" in found and found & {"laytime_h", "demurrage_per_day", "laydays"}
    return bool(found & set(KEYS) and (terms or found >= {"tonnes", "hangar"}))


def charters_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    columns = find_columns(table.header, NAMES, mapping.columns)
    if "arrival_at" in columns and not columns.keys() & {"hangar", "level", "batch_ref"}:
        # In a table that has only terms, batch columns such as tonnes describe the whole cargo.
        columns = {f: c for f, c in columns.items() if f not in BATCH or f in mapping.columns}
    if "arrival_at" not in columns:
        # In a list of batches, a priority is a batch's and not the vessel's.
        columns = {f: c for f, c in columns.items() if f not in DETAILS}
    require_columns(table, columns, mapping.columns, [KEYS, *_needs(set(columns))])
    _refuse_unknown_units(table, columns)
    timestamps = TimestampParser(mapping)
    times, notes = local_times(table, columns, NAMES, timestamps, port.timezone)
    by_field = _parsers(mapping, table.delimiter) | times
    notes += [
        f"{table.header[columns[field].position]} was read as {unit}."
        for field, unit in _DEFAULT_UNITS.items()
        if field in columns and columns[field].scale is None and field not in table.header
    ]
    batches = as_one_batch(table.batches)
    if "hangar" in columns:
        batches = (_fill_down_charters(batch, columns) for batch in batches)
    table = replace(table, batches=batches)
    return RowSpec(
        table,
        columns,
        by_field,
        CHARTER_ROWS,
        timestamps,
        notes,
        _shape,
        together=KEYS,
        lenient=("beam_m", "priority"),
    )


def _needs(found: set[str]) -> list[tuple[str, ...]]:
    if found & set(BATCH):
        return [("tonnes",), ("hangar",)]
    return [("arrival_at", "status")]


def _refuse_unknown_units(table: TextTable, columns: dict[str, Column]) -> None:
    """Refuse a column such as `Despatch (% of demurrage)`, which would otherwise be ignored."""
    read = {column.position for column in columns.values()}
    unread = (name for at, name in enumerate(table.header) if at not in read)
    for name in unread:
        for field, unit in _DEFAULT_UNITS.items():
            if field not in columns and header_key(name).startswith(header_key(NAMES[field][0])):
                raise InputError(
                    f"{table.where}: the unit of {name!r} is not known. If it is {unit}, rename "
                    f"the column {field}, or name it for that field in a mapping."
                )


def _parsers(mapping: Mapping, delimiter: str) -> dict[str, parsers.CellParser]:
    amounts = ("tonnes", "demurrage_per_day", "despatch_per_day", "laytime_h", "max_wait_h")
    special = {
        **dict.fromkeys(amounts, _amount(mapping.decimal, delimiter)),
        **dict.fromkeys(("length_m", "draught_m", "laydays"), parsers.number()),
        **dict.fromkeys(("beam_m", "departure_draught_m", "priority"), parsers.number()),
        **dict.fromkeys(("charter_ref", "batch_ref", "hangar", "positions"), parsers.REFERENCE),
        "imo": parsers.IMO,
        "level": parsers.INTEGER,
        "status": parsers.words(_STATUSES, pl.String, f"it must be one of {', '.join(STATUSES)}"),
        "terms": parsers.words(_TERMS, pl.String, "it must be SSHEX, SSHINC or empty"),
        "tide_dependent": parsers.yes_or_no(YesNo()),
    }
    return {field: special.get(field, parsers.TEXT) for field in NAMES}


def _amount(decimal: str | None, delimiter: str) -> parsers.CellParser:
    """Return a parser of amounts whose thousands may be grouped.

    It rejects 12,000, which could mean twelve, unless a mapping gives the decimal mark.
    """
    plain, doubtful = parsers.number(), "[.,]" if delimiter == ";" else ","

    def read(texts: pl.Series) -> pl.Series:
        texts = texts.str.normalize("NFKC")
        if not decimal:
            texts = texts.set(texts.str.contains(rf"^[1-9]\d{{0,2}}{doubtful}\d{{3}}$"), None)
        for group, mark in ((",", "."), (".", ","), (" ", ".,"), ("'", ".,")):
            grouped = texts.str.contains(rf"^[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d+)?$")
            if group == decimal:
                continue
            if group == "." and not decimal:
                grouped &= ~texts.str.contains(r"^\d+\.\d+$")
            bare = texts.str.replace_all(group, "", literal=True)
            texts = bare.zip_with(grouped.fill_null(False), texts)
        return plain.read(texts)

    return parsers.CellParser(
        read,
        "it must be a number such as 12500.5, with no unit. To have 12,500 or 12.500 read, give "
        'the decimal mark in a mapping, as decimal = "." or ","',
    )


def _fill_down_charters(batch: Batch, columns: dict[str, Column]) -> Batch:
    """Give a cargo row the charter of the row above, if it has no arrival and names no other."""
    places = {field: str(column.position) for field, column in columns.items()}
    stated = {field: parsers.stated_text(batch.cells[place], ()) for field, place in places.items()}
    keys, follows = [key for key in KEYS if key in places], stated["hangar"].is_not_null()
    if "arrival_at" in places:
        follows &= stated["arrival_at"].is_null()
    filled, above, broken = [], [None] * len(keys), {line for line, _ in batch.broken}
    rows = zip(batch.cells["line"], follows, *(stated[key] for key in keys), strict=True)
    for line, continues, *own in rows:
        same = all(cell in (None, last) for cell, last in zip(own, above, strict=True))
        # A line that could not be read may have begun another charter.
        above = above if continues and same and line - 1 not in broken else own
        filled.append(above)
    named = pl.DataFrame(filled, {places[key]: pl.String for key in keys}, orient="row")
    return replace(batch, cells=batch.cells.with_columns(named))


def _shape(rows: pl.DataFrame) -> pl.DataFrame:
    """Copy a charter's terms to all its rows, since a file may give them on only one."""
    rows = rows.with_columns(
        *zero_to_null("length_m", "beam_m", "draught_m", "departure_draught_m"),
        plausible_imo(),
        known_at=pl.col("known_at").forward_fill().over(REVISION[0]),
    )
    stated = (pl.col(name) for name in ("vessel_name", *TERMS, *DETAILS))
    return rows.with_columns(
        each.fill_null(each.drop_nulls().first().over(REVISION)) for each in stated
    )
