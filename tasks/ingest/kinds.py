"""The kinds of file that can be loaded."""

from collections.abc import Callable
from dataclasses import dataclass

from ...schemas.mapping import Mapping
from ...schemas.port import Port
from . import ais, calls, tides
from .columns import Names, find_columns
from .rows import Reader
from .table import Table


@dataclass(frozen=True)
class Kind:
    names: Callable[[Mapping], Names]
    reader: Callable[[Table, Port, Mapping], Reader]

    def found(self, header: list[str], mapping: Mapping) -> set[str]:
        return set(find_columns(header, self.names(mapping), mapping.columns))


KINDS = {
    "ais": Kind(lambda _: ais.NAMES, ais.ais_reader),
    "calls": Kind(calls.call_names, calls.calls_reader),
    "tides": Kind(lambda _: tides.NAMES, tides.tides_reader),
}
