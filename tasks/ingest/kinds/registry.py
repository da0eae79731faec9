"""The kinds of file that can be loaded."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ....schemas.settings.mapping import VESSEL_FIELDS, Mapping
from ....schemas.settings.port import Port
from ..headers import Names, find_columns
from ..readers.detect_format import open_tables
from ..readers.text_table import TextTable
from ..validation import RowSpec
from . import ais, bays, calls, charters, tides


@dataclass(frozen=True)
class Kind:
    names: Callable[[Mapping], Names]
    spec: Callable[[TextTable, Port, Mapping], RowSpec]
    is_complete: Callable[[set[str]], bool] = lambda _: False
    """Says whether these fields make a complete table of this kind, which identifies a file."""
    has_several_layouts: bool = False

    def found(self, header: list[str], mapping: Mapping) -> set[str]:
        return set(find_columns(header, self.names(mapping), mapping.columns))

    def score_header(self, header: list[str], mapping: Mapping) -> int:
        """Score a header by how many fields it has.

        If a kind's sheets differ, all complete tables get the top score, so that all are read.
        """
        found = self.found(header, mapping)
        complete = self.has_several_layouts and self.is_complete(found)
        return len(self.names(mapping) if complete else found)


KINDS = {
    "ais": Kind(lambda _: ais.NAMES, ais.ais_spec, ais.is_complete),
    "calls": Kind(calls.call_names, calls.calls_spec),
    "charters": Kind(
        lambda _: charters.NAMES,
        charters.charters_spec,
        charters.is_complete,
        has_several_layouts=True,
    ),
    "bays": Kind(lambda _: bays.NAMES, bays.bays_spec, bays.is_complete),
    "tides": Kind(lambda _: tides.NAMES, tides.tides_spec, tides.is_complete),
}


def kind_of(path: Path, mapping: Mapping) -> str:
    """Return the first kind for which the file's header is complete, or else "calls"."""

    def found(kind: str, header: list[str]) -> set[str]:
        return KINDS[kind].found(header, mapping if mapping.kind == kind else Mapping())

    def score_header(header: list[str]) -> int:
        return max(len(found(kind, header)) for kind in KINDS)

    with tempfile.TemporaryDirectory(prefix="berthwise-") as scratch:
        header = next(open_tables(path, score_header, mapping, Path(scratch))).header
    kind = next((kind for kind in KINDS if KINDS[kind].is_complete(found(kind, header))), "calls")
    # A list of calls may give the time and height of the tide as well.
    has_vessels = found("calls", header) & set(VESSEL_FIELDS)
    return "calls" if kind == "tides" and has_vessels else kind
