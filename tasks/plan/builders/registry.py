"""Each model's builder, and what must be known of it before it is loaded."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from importlib import import_module
from types import ModuleType

from ....schemas.settings.port import Port


@dataclass(frozen=True)
class Builder:
    folder: str
    """Its `build.py` makes a `Problem` from a `PlanningContext`."""
    takes: tuple[str, ...] = ()
    """The options that it heeds, of "pins", "what-ifs" and "movements"."""
    horizon: Callable[[Port], timedelta] | None = None
    """Its own, in place of `planning.horizon` and of a replay's one day."""

    def module(self, name: str) -> ModuleType:
        """Import one of the builder's modules, which loads its model and takes a second or so."""
        return import_module(f".{self.folder}.{name}", __package__)


BUILDERS = {
    "port-call": Builder("port_call", takes=("pins", "what-ifs")),
    "nautical": Builder("nautical", takes=("what-ifs", "movements")),
    "berth-tug": Builder("berth_tug", takes=("what-ifs",)),
    "laycan": Builder("laycan", horizon=lambda port: port.bulk.horizon),
    "cranes": Builder("cranes"),
}
