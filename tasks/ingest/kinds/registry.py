"""The kinds of file that can be loaded."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ....schemas.settings.mapping import VESSEL_FIELDS, Mapping
from ....schemas.settings.port import Port
from ..cells.titles import without_datum
from ..column_checks import size_of
from ..headers import METRES, Names, find_columns
from ..readers.detect_format import open_tables
from ..readers.text_table import TextTable
from ..reshaping import with_made_columns, without_ignored
from ..validation import RowSpec
from . import ais, bays, calls, charters, closures, jobs, tides, weather


@dataclass(frozen=True)
class Kind:
    names: Callable[[Mapping], Names]
    own_spec: Callable[[TextTable, Port, Mapping], RowSpec]
    is_complete: Callable[[set[str]], bool]
    """Says whether these fields make a complete table of this kind, which identifies a file."""
    has_several_layouts: bool = False
    plain_name: Callable[[str], str] = str
    """Strips a header of what this kind reads from it besides a name and a unit."""

    def spec(self, table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
        """Return how the table is read, with the columns that the mapping makes or ignores."""
        table, mapping = with_made_columns(table, mapping)
        given = without_ignored(table, mapping)
        spec = self.own_spec(replace(table, header=given), port, mapping)
        for field, column in spec.columns.items():
            if mapping.units and size_of(field) and column.scale is None:
                spec.columns[field] = replace(column, scale=METRES[mapping.units])
        # A kind may make a table of its own, as that of tides does from one with a row a day.
        if spec.table.header[: len(given)] != given:
            return spec
        header = [*table.header, *spec.table.header[len(table.header) :]]
        return replace(spec, table=replace(spec.table, header=header))

    def found(self, header: list[str], mapping: Mapping) -> set[str]:
        made = {field: rule.sources[0] for field, rule in mapping.cells.items()}
        mapped = {field: self.plain_name(name) for field, name in (mapping.columns | made).items()}
        return set(find_columns([*map(self.plain_name, header)], self.names(mapping), mapped))

    def score_header(self, header: list[str], mapping: Mapping) -> int:
        """Score a header by how many fields it has.

        If a kind's sheets differ, all complete tables get the top score, so that all are read.
        """
        found = self.found(header, mapping)
        complete = self.has_several_layouts and self.is_complete(found)
        return len(self.names(mapping) if complete else found)


KINDS = {
    "ais": Kind(lambda _: ais.NAMES, ais.ais_spec, ais.is_complete),
    "calls": Kind(
        calls.header_names, calls.calls_spec, calls.is_complete, has_several_layouts=True
    ),
    "charters": Kind(
        lambda _: charters.NAMES,
        charters.charters_spec,
        charters.is_complete,
        has_several_layouts=True,
    ),
    "bays": Kind(lambda _: bays.NAMES, bays.bays_spec, bays.is_complete),
    "tides": Kind(
        lambda _: tides.NAMES, tides.tides_spec, tides.is_complete, plain_name=without_datum
    ),
    "jobs": Kind(lambda _: jobs.NAMES, jobs.jobs_spec, jobs.is_complete, has_several_layouts=True),
    "weather": Kind(lambda _: weather.NAMES, weather.weather_spec, weather.is_complete),
    "closures": Kind(lambda _: closures.NAMES, closures.closures_spec, closures.is_complete),
}


def kind_of(path: Path, mapping: Mapping) -> str:
    """Return the first kind for which the file's header is complete, or else "calls"."""

    def found(kind: str, header: list[str]) -> set[str]:
        return KINDS[kind].found(header, mapping if mapping.kind == kind else Mapping())

    def score_header(header: list[str]) -> int:
        return max(len(found(kind, header)) for kind in KINDS)

    with tempfile.TemporaryDirectory(prefix="berthwise-") as scratch:
        header = next(open_tables(path, score_header, mapping, Path(scratch))).header
    others = (kind for kind in KINDS if kind != "calls")
    kind = next((kind for kind in others if KINDS[kind].is_complete(found(kind, header))), "calls")
    # A list of calls may give the time and height of the tide, or the start and end of work.
    of_calls = found("calls", header)
    if kind == "jobs" and mapping.kind != "jobs" and calls.is_complete(of_calls):
        return "calls"
    return "calls" if kind in ("tides", "weather") and of_calls & set(VESSEL_FIELDS) else kind
