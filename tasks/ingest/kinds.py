"""The kinds of file that can be loaded."""

from collections.abc import Callable
from dataclasses import dataclass

from ...schemas.mapping import Mapping
from ...schemas.port import Port
from . import ais, bays, calls, charters, tides
from .columns import Names, find_columns
from .rows import Reader
from .table import Table


@dataclass(frozen=True)
class Kind:
    names: Callable[[Mapping], Names]
    reader: Callable[[Table, Port, Mapping], Reader]
    is_whole: Callable[[set[str]], bool] = lambda _: False
    """For a kind whose sheets may differ: whether these fields make one of its tables."""

    def found(self, header: list[str], mapping: Mapping) -> set[str]:
        return set(find_columns(header, self.names(mapping), mapping.columns))

    def recognised(self, header: list[str], mapping: Mapping) -> int:
        """Whole tables all score the same, so that a workbook's are all read."""
        found = self.found(header, mapping)
        return len(self.names(mapping)) if self.is_whole(found) else len(found)


KINDS = {
    "ais": Kind(lambda _: ais.NAMES, ais.ais_reader),
    "calls": Kind(calls.call_names, calls.calls_reader),
    "tides": Kind(lambda _: tides.NAMES, tides.tides_reader),
    "charters": Kind(lambda _: charters.NAMES, charters.charters_reader, charters.is_whole),
    "bays": Kind(lambda _: bays.NAMES, bays.bays_reader),
}
