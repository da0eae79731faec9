"""The kinds of file that can be loaded."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ....schemas.settings.mapping import VESSEL_FIELDS, Mapping
from ....schemas.settings.port import Port
from ..columns import Names, find_columns
from ..readers.formats import open_tables
from ..readers.table import Table
from ..rows import Reader
from . import ais, bays, calls, charters, tides


@dataclass(frozen=True)
class Kind:
    names: Callable[[Mapping], Names]
    reader: Callable[[Table, Port, Mapping], Reader]
    is_whole: Callable[[set[str]], bool] = lambda _: False
    """Says whether these fields make a complete table of this kind, which identifies a file."""
    sheets_differ: bool = False

    def found(self, header: list[str], mapping: Mapping) -> set[str]:
        return set(find_columns(header, self.names(mapping), mapping.columns))

    def recognised(self, header: list[str], mapping: Mapping) -> int:
        """Score a header by how many fields it has.

        If a kind's sheets differ, all complete tables get the top score, so that all are read.
        """
        found = self.found(header, mapping)
        whole = self.sheets_differ and self.is_whole(found)
        return len(self.names(mapping) if whole else found)


KINDS = {
    "ais": Kind(lambda _: ais.NAMES, ais.ais_reader, ais.is_whole),
    "calls": Kind(calls.call_names, calls.calls_reader),
    "charters": Kind(
        lambda _: charters.NAMES, charters.charters_reader, charters.is_whole, sheets_differ=True
    ),
    "bays": Kind(lambda _: bays.NAMES, bays.bays_reader, bays.is_whole),
    "tides": Kind(lambda _: tides.NAMES, tides.tides_reader, tides.is_whole),
}


def kind_of(path: Path, mapping: Mapping) -> str:
    """Return the first kind for which the file's header is complete, or else "calls"."""

    def found(kind: str, header: list[str]) -> set[str]:
        return KINDS[kind].found(header, mapping if mapping.kind == kind else Mapping())

    def recognised(header: list[str]) -> int:
        return max(len(found(kind, header)) for kind in KINDS)

    with tempfile.TemporaryDirectory(prefix="berthwise-") as scratch:
        header = next(open_tables(path, recognised, mapping, Path(scratch))).header
    kind = next((kind for kind in KINDS if KINDS[kind].is_whole(found(kind, header))), "calls")
    # A list of calls may give the time and height of the tide as well.
    has_vessels = found("calls", header) & set(VESSEL_FIELDS)
    return "calls" if kind == "tides" and has_vessels else kind
