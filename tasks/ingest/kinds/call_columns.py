"""Finds the columns of call records and of logs of jobs, by their names and then their values."""

from collections.abc import Iterable

import polars as pl

from ....schemas.settings.mapping import LAYOUT_FIELDS, VESSEL_FIELDS, Mapping
from ....schemas.tables.raw import CALL_DETAILS
from ..by_values import (
    MOST,
    all_past,
    likely_columns,
    start_and_end,
    time_columns,
    told_by_values,
    vessel_columns,
)
from ..headers import Column, find_columns, header_key, header_words
from ..readers.text_table import TextTable
from .call_cells import are_tug_names, movement_parser

ARRIVALS = ("eta", "ata", "roads_at")
_TIMES = ("eta", "etb", "etd", "ata", "atb", "atd")
_AT_THE_BERTH = {"eta": "etb", "ata": "atb"}
_AT_THE_PORT = {"eta": "port_eta", "ata": "roads_at"}
_SHIFT_SEPARATORS = ("=>", "->", "→", "⇒")
_TYPES = ("vessel_type", "vessel_subtype")
_MOVES = ("discharge", "load", "restow")


def field_names(fields: Iterable[str], only: str | None = None) -> dict[str, tuple[str, ...]]:
    """Return the header names of these fields. A field's own name is among the certain ones."""
    words = header_words("calls", only)
    return {field: (*words.get(field, ()), field) for field in fields}


def call_columns(
    table: TextTable, sample: list[pl.Series], mapping: Mapping
) -> tuple[dict[str, Column], Mapping]:
    """Return each field's column, and the mapping with the layout that the table shows."""
    columns = _by_name(table, sample, mapping)
    if mapping.layout == "calls" and not columns.keys() & {*ARRIVALS, "etd", "atd"}:
        log = mapping.model_copy(update={"layout": "movements", "times": "scheduled"})
        logged = _by_name(table, sample, log)
        if logged.keys() >= {"time", "movement"} and _has_movements(sample, logged, log):
            table.notes.append(
                "It was read as a log of movements whose times are scheduled. If they are the "
                'actual ones, say layout = "movements" and times = "actual" in a mapping.'
            )
            return logged, _with_separator(log, sample, logged)
    if table.feed:
        return columns, mapping
    guessed = {} if columns.keys() & set(VESSEL_FIELDS) else vessel_columns(table, sample, columns)
    if mapping.layout == "calls" and not columns.keys() & {*ARRIVALS, "etd", "atd"}:
        times = time_columns(table, sample, columns, mapping)
        fields = ("ata", "atd") if all_past(times) else ("eta", "etd")
        guessed |= dict(zip(fields, start_and_end(times) or (), strict=False))
    table.notes.extend(told_by_values(table, guessed))
    return columns | guessed, mapping


def _by_name(table: TextTable, sample: list[pl.Series], mapping: Mapping) -> dict[str, Column]:
    fields = list(LAYOUT_FIELDS[mapping.layout])
    # A feed's header has the fields' own names.
    basic = [field for field in fields if table.feed or field not in (*CALL_DETAILS, "tugs")]
    columns = find_columns(table.header, field_names(basic, "certain"), mapping.columns)
    # A mapping that names a time has chosen between the port's and the berth's.
    chosen = find_columns(table.header, {}, mapping.columns)
    free = [field for field in _AT_THE_BERTH if field in fields and field not in chosen]
    at_berth = [_AT_THE_BERTH[field] for field in free]
    columns = find_columns(table.header, field_names(at_berth, "certain"), {}, columns)
    named = set(columns)
    if not table.feed:
        # A name such as "Date of departure" is checked against its cells like the uncertain ones.
        starts = tuple(
            header_key(w) for part in ("date", "time") for w in header_words("times")[part]
        )
        for field in named.intersection(_TIMES).difference(chosen):
            if header_key(table.header[columns[field].position]).startswith(starts):
                del columns[field]
        names = field_names([*at_berth, *fields])
        if chosen.keys() & set(_TIMES):
            # The mapping has said which kind the times are, and a bare word does not.
            names = {field: own for field, own in names.items() if field not in _TIMES}
        elif "eta" in columns or "etb" in columns:
            unsure = header_words("calls", "planned_or_actual")
            names = {f: [n for n in own if n not in unsure.get(f, ())] for f, own in names.items()}
        columns = likely_columns(table, sample, names, columns)
    for field in free:
        if berthing := columns.pop(_AT_THE_BERTH[field], None):
            if field in columns:
                columns.setdefault(_AT_THE_PORT[field], columns[field])
            columns[field] = berthing
    words = header_words("calls")
    moves = find_columns(table.header, {kind: words[kind] for kind in _MOVES}, {}, columns)
    if all(kind in moves or f"{kind}_moves" in moves for kind in _MOVES):
        columns |= {f"{k}_moves": moves[k] for k in _MOVES if f"{k}_moves" not in columns}
    return settled(table, sample, columns, named, mapping.layout == "movements")


def settled(
    table: TextTable,
    sample: list[pl.Series],
    columns: dict[str, Column],
    named: set[str],
    log: bool,
) -> dict[str, Column]:
    """Settle the columns that mean something only beside others. Those in `named` are certain."""
    columns = dict(columns)
    if log and not columns.keys() & {"berth", "from_berth"}:
        ends = find_columns(table.header, field_names(("from", "to")), {}, columns)
        if "from" in ends and "to" in ends:
            columns |= {"from_berth": ends["from"], "berth": ends["to"]}
    # Beside the draughts fore and aft, a bare one is as often the most that the ship can draw.
    if "draught_m" not in named and columns.keys() >= {"draught_fore_m", "draught_aft_m"}:
        columns.pop("draught_m", None)
    if "tugs" in columns and are_tug_names(sample[columns["tugs"].position]):
        columns.setdefault("tug_names", columns.pop("tugs"))
    # Without its own column of either, a ship's type and subtype are read from one description.
    if description := columns.get("vessel_type") or columns.get("vessel_subtype"):
        columns = {**columns, **{f: description for f in _TYPES if f not in columns}}
    return columns


def _has_movements(sample: list[pl.Series], columns: dict[str, Column], mapping: Mapping) -> bool:
    words = sample[columns["movement"].position].drop_nulls()
    return movement_parser(mapping).read(words).count() >= MOST * max(words.len(), 1)


def _with_separator(log: Mapping, sample: list[pl.Series], columns: dict[str, Column]) -> Mapping:
    if log.shift_separator or "berth" not in columns:
        return log
    berths = sample[columns["berth"].position]
    used = (mark for mark in _SHIFT_SEPARATORS if berths.str.contains(mark, literal=True).any())
    return log.model_copy(update={"shift_separator": next(used, _SHIFT_SEPARATORS[0])})
